"""Explaining a cleared day: commitments, bids and prices."""
