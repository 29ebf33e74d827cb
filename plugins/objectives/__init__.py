"""Objectives for the shop problems."""
