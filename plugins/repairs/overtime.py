from collections.abc import Callable

from shopsearch.core import REJECTED, Move, Repair, Search, kernel
from shopsearch.plugins.problems.selection import Plan


class Overtime(Repair):
    """Let machines run past the deadline, at a price that rises until they no longer do."""

    name = "overtime"
    representation = Plan

    def bind(self, search: Search) -> Callable[[Move], int]:
        assert isinstance(search.state, Plan)
        search.state.allows_overtime = True
        return super().bind(search)

    @kernel
    def apply(self, state: Plan, move: Move) -> int:
        return int(state.overdrawn) if state.make(move, True) else REJECTED
