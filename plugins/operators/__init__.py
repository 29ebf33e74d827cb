"""Destroy and rebuild operators, for `alns`."""
