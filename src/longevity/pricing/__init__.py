"""Pricing principles and the pricer."""
