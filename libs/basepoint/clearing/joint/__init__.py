"""Energy and reserves cleared together, on the structure of the problem."""
