"""Which constraints are competitive, and who is mitigated."""
