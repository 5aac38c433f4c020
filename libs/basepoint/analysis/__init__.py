"""Explaining, studying and comparing runs. Nothing here is ever published."""
