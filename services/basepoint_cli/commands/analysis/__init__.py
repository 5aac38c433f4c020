"""For analysts and the market monitor."""
