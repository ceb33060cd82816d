"""Dates are ISO 8601 on every page, since plants in several countries read them."""
