"""Mortality models: their common form, fitting and published parameter sets."""
