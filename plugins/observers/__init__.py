"""Listeners to a run."""
