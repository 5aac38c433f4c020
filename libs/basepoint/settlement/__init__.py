"""Settlement Point Prices."""
