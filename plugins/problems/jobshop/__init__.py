"""The job shop. A neighborhood, evaluator or repair for it needs only the names here."""

from shopsearch.plugins.problems.jobshop.problem import JobShop
from shopsearch.plugins.problems.jobshop.routed import TIMETABLE_HELP, RoutedShop
from shopsearch.shop.graph import LEFT, REASSIGN, RIGHT, SHIFT_JOB, GeneralGraph, ShopGraph

__all__ = [
    "LEFT",
    "REASSIGN",
    "RIGHT",
    "SHIFT_JOB",
    "TIMETABLE_HELP",
    "GeneralGraph",
    "JobShop",
    "RoutedShop",
    "ShopGraph",
]
