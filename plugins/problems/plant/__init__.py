"""What a real shop has beyond the textbook. `jobshop` and `flexible` both take a `Plant`."""

from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.plant.instance import Plant

__all__ = ["Plant", "PlantGraph"]
