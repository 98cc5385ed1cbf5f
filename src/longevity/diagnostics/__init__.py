"""Evidence for or against a fitted model."""
