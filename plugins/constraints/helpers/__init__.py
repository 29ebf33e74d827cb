"""Operators and tools."""

from shopsearch.plugins.constraints.helpers.constraint import Helpers
from shopsearch.plugins.constraints.helpers.data import HelperData

__all__ = ["HelperData", "Helpers"]
