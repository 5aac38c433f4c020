"""What QSEs submit, how it is validated, and the book of what was accepted."""
