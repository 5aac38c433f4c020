"""The Day-Ahead Market: commitments, awards and prices for some hours at once."""
