"""ERCOT's reports and BidSets."""
