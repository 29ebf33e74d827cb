"""The plugin kit: start a plugin package, and check a plugin on many small instances."""

from shopsearch.testing.checks import PluginCheckError, check_plugin
from shopsearch.testing.scaffold import new_plugin

__all__ = ["PluginCheckError", "check_plugin", "new_plugin"]
