"""Keeps every run, alarm and control, for people and dashboards to query."""
