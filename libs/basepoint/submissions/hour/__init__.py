"""What the book says of one Operating Hour: to SCED, to the EMS and to the QSEs."""
