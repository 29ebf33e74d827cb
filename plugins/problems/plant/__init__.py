"""What a real shop has beyond the textbook. `jobshop` and `flexible` both take a `Plant`."""

from shopsearch.plugins.problems.plant.graph import PlantGraph
from shopsearch.plugins.problems.plant.instance import Plant

__all__ = ["Plant", "PlantGraph"]
