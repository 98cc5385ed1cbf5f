"""Discount curves, each backed by a QuantLib term structure."""
