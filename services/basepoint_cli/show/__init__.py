"""Results, explanations and comparisons, for a terminal."""
