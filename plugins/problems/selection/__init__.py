"""Selection before a deadline. A neighborhood or evaluator for it needs only the names here."""

from shopsearch.plugins.problems.selection.backlog import Backlog
from shopsearch.plugins.problems.selection.plan import BEST_PLACE, Plan
from shopsearch.plugins.problems.selection.problem import Selection

__all__ = ["BEST_PLACE", "Backlog", "Plan", "Selection"]
