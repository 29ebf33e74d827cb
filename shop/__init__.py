"""The library of shop problems."""
