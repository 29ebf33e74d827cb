"""Carries out a command."""
