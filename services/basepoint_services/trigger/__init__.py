"""Starts runs, one at a time, and rules on how each ends."""
