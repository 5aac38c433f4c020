"""Solves each case, and certifies the result."""
