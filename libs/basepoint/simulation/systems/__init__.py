"""The power systems that can be simulated."""
