"""The released path of the model that a variant of the job shop extends."""

from shopsearch.shop.models import ShopModel

__all__ = ["ShopModel"]
