"""Gives each run its offers and proxy curves."""
