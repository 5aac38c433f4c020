"""What the market is told: registration, costs, fuel prices, hubs and zones."""
