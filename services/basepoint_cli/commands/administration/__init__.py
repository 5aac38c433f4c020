"""For those who install and maintain a market."""
