"""Test reports and dossiers."""
