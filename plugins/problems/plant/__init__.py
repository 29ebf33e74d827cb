"""What a real shop has beyond the textbook. `jobshop` and `flexible` both take a `Plant`."""

from shopsearch.plugins.problems.plant.features import PLANT_FEATURES
from shopsearch.plugins.problems.plant.instance import Plant
from shopsearch.shop.graph import PlantGraph

__all__ = ["PLANT_FEATURES", "Plant", "PlantGraph"]
