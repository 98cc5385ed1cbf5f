"""Annuity portfolios and their present values."""
