"""Hedge effectiveness, basis risk and sizing."""
