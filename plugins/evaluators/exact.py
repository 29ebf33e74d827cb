from collections.abc import Callable

from shopsearch.core import (
    INFEASIBLE,
    REJECTED,
    Evaluator,
    Move,
    Moves,
    Search,
    State,
    Struct,
    kernel,
)


class _Trial(Struct):
    state: State
    checkpoint: Callable[[], None]
    repair: Callable[[Move], int]
    rollback: Callable[[], None]

    @kernel
    def evaluate(self, moves: Moves, start: int, stop: int) -> None:
        self.checkpoint()
        for index in range(start, stop):
            if self.repair(moves.at(index)) == REJECTED:
                moves.value[index] = INFEASIBLE
            else:
                moves.value[index] = self.state.cost
                self.rollback()


class Exact(Evaluator):
    """Make the move, with repair; read the cost; take the move back."""

    name = "exact"
    exact = True

    def bind(self, search: Search) -> Callable[[Moves, int, int], None]:
        state = search.state
        return _Trial(
            state=state, checkpoint=state.checkpoint, repair=search.repair, rollback=state.rollback
        ).evaluate
