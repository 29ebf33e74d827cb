"""Neighborhoods, one to a file."""
