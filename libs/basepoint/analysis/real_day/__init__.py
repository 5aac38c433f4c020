"""A day of ERCOT's DAM, as it was disclosed, with its reserves cleared again."""
