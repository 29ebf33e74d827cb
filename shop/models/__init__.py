"""What joins a shop, its graph and its checker for the engine."""

from shopsearch.shop.models.classic import LARGE_SHOP, ShopModel
from shopsearch.shop.models.general import GeneralModel
from shopsearch.shop.models.plant import PlantModel
from shopsearch.shop.models.routed import ClassicModel, routed_model

__all__ = ["LARGE_SHOP", "ClassicModel", "GeneralModel", "PlantModel", "ShopModel", "routed_model"]
