"""The `lurban` command."""
