"""SCED on a grid, whose constraints are found by screening."""
