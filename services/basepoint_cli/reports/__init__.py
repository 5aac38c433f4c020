"""The parts of `basepoint report`."""
