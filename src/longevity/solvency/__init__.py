"""Solvency regimes, capital, risk margin and the balance sheet."""
