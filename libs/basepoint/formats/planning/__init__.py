"""The files of a planning test of competitiveness."""
