"""What the commands that talk to a market share: the HTTP client, and how answers are shown."""
