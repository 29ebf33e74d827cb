"""Single-machine weighted tardiness, and two neighborhoods, for shopsearch."""
