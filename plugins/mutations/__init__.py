"""Mutations, for the genetic method."""
