"""The market's parameters, their editions, and their changes over time."""
