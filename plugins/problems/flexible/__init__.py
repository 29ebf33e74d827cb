"""The flexible job shop. It shares the job shop's `GeneralGraph`."""

from shopsearch.plugins.problems.flexible.problem import FlexibleShop

__all__ = ["FlexibleShop"]
