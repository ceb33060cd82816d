"""Risk figures, sampling plans and random draws. They advise; Annex 6 decides."""
