"""What happens to a move that would break the schedule."""
