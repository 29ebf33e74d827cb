import attrs

from shopsearch.core import Moves, Neighborhood, State, kernel, parameter


@attrs.frozen
class Sample(Neighborhood):
    """A few of the problem's own random moves, drawn afresh each time."""

    name = "sample"

    size: int = parameter(20, "How many moves are drawn", at_least=1, at_most=10**7)

    def capacity(self, state: State) -> int:
        return self.size

    @kernel
    def generate(self, state: State, moves: Moves) -> None:
        for _ in range(self.size):
            state.random_move(moves)
