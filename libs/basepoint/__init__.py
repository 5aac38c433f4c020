"""ERCOT's nodal real-time market as a pure library."""
