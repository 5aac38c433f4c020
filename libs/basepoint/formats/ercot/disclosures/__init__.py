"""ERCOT's 60-day disclosures."""
