"""Problems: instance, representation, bound and checker."""

from shopsearch.shop import GENERAL_DEFAULTS

__all__ = ["GENERAL_DEFAULTS"]
