"""The accepted submissions, and which of them are in force."""
