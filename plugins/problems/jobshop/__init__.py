"""The job shop. A neighborhood, evaluator or repair for it needs only the names here."""

from shopsearch.plugins.problems.jobshop.problem import JobShop
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import LEFT, REASSIGN, RIGHT, SHIFT_JOB

__all__ = ["LEFT", "REASSIGN", "RIGHT", "SHIFT_JOB", "GeneralGraph", "JobShop", "ShopGraph"]
