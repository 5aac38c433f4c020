"""Curves, resources, constraints, rules and the calendar: the values that every stage shares."""
