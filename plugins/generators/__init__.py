"""Makers of random instances."""
