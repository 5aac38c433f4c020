"""A forward market's input and result: some hours of offers and bids, on a network."""
