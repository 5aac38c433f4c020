"""What `basepoint spp` reads, notes and prints."""
