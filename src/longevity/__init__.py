"""Price longevity derivatives and measure Solvency II risk."""
