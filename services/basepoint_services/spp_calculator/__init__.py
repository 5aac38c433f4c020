"""Settlement Point Prices from the runs, published once and revised with a reason."""
