"""The rules that a submission must pass: each a small function, whose name is its code."""
