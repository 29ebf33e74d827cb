"""Crossovers, for the genetic method."""
