"""What `basepoint solve` does with ERCOT's disclosures."""
