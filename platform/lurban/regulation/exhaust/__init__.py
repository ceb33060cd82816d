"""The type I test of L-category vehicles: Annex II to Regulation (EU) No 134/2014."""
