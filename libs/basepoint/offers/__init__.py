"""Submission rules, mitigated caps and floors, and proxy curves."""
