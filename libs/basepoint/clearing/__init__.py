"""What all markets share: curves into blocks, ties, prices from duals, and the certificate."""
