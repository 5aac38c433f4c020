"""From dispatch to money."""
