"""Deaths and exposures, life tables, mortality laws and graduation."""
