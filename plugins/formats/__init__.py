"""Layouts of instance files."""
