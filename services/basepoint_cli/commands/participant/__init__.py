"""For a QSE."""
