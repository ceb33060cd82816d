"""What the manufacturer does about a sample that does not conform (Annex 6 §3)."""
