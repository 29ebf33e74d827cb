"""What a real shop has beyond the textbook."""
