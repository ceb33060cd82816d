"""Background work, held in the database."""
