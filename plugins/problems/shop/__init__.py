"""What the shop problems share: the instance, the basic checks and the published values."""

from shopsearch.plugins.problems.shop.instance import Shop

__all__ = ["Shop"]
