"""Factor paths, the survival kernel and block execution."""
