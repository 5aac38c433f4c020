"""One package for each service. None imports another."""
