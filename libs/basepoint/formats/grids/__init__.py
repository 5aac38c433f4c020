"""Grid files and contingency lists."""
