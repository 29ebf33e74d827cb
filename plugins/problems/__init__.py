"""Problems: instance, representation, bound and checker."""

from shopsearch.shop.defaults import GENERAL_DEFAULTS

__all__ = ["GENERAL_DEFAULTS"]
