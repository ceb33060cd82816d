"""From tables to verdicts and signals, for the commands and for Python. No Django, no database."""
