"""For those who steer a running market."""
