"""People's files to typed records or located errors, and tables back to files."""
