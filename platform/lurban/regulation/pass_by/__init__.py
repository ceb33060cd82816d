"""The test in motion of the 03 series (Annex 3 §3.1), which is also method B of the 02 series."""
