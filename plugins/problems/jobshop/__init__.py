"""The job shop. A neighborhood, evaluator or repair for it needs only the names here."""

from shopsearch.plugins.problems.jobshop.general import GeneralGraph
from shopsearch.plugins.problems.jobshop.graph import ShopGraph
from shopsearch.plugins.problems.jobshop.kinds import LEFT, REASSIGN, RIGHT, SHIFT_JOB
from shopsearch.plugins.problems.jobshop.problem import JobShop

__all__ = ["LEFT", "REASSIGN", "RIGHT", "SHIFT_JOB", "GeneralGraph", "JobShop", "ShopGraph"]
