"""Selection before a deadline. A neighborhood or evaluator for it needs only the names here."""

from shopsearch.plugins.problems.selection.backlog import (
    MAX_JOBS_BY_MACHINES,
    Backlog,
    PrecedenceError,
)
from shopsearch.plugins.problems.selection.plan import BEST_PLACE, Plan
from shopsearch.plugins.problems.selection.problem import Selection
from shopsearch.plugins.problems.selection.timeline import Timeline

__all__ = [
    "BEST_PLACE",
    "MAX_JOBS_BY_MACHINES",
    "Backlog",
    "Plan",
    "PrecedenceError",
    "Selection",
    "Timeline",
]
