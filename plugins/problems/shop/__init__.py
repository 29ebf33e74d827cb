"""Released names of what is now in `shopsearch.shop`."""

from shopsearch.shop import Shop

__all__ = ["Shop"]
