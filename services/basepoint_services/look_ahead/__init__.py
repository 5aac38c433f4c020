"""Projects non-binding base points and prices after each run."""
