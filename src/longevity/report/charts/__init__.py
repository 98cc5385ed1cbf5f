"""One module of charts for each package of results."""
