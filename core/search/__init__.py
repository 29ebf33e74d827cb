"""What a running search sees."""
