"""Risk figures, sampling plans and random draws. They advise; the samples decide."""
