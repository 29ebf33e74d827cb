"""The open shop. Components that keep to `ShopGraph.links` and blocks can work on its graph."""

from shopsearch.plugins.problems.openshop.graph import OpenGraph
from shopsearch.plugins.problems.openshop.problem import OpenShop

__all__ = ["OpenGraph", "OpenShop"]
