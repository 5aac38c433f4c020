"""The parts of `basepoint cct`."""
