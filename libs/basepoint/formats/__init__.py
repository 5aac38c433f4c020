"""File formats: the only part of the library that touches files."""
