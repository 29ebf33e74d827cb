"""The public benchmarks: their generators and their best known values."""

from shopsearch.shop.benchmarks import due_rule, taillard
from shopsearch.shop.benchmarks.best_known import best_known, best_known_tardiness

__all__ = ["best_known", "best_known_tardiness", "due_rule", "taillard"]
