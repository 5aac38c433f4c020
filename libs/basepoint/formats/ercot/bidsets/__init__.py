"""ERCOT's BidSet XML."""
