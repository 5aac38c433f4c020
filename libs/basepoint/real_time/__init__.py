"""SCED: proxy curves, mitigation, the two steps, and the look-ahead."""
