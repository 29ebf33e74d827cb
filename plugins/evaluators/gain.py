from shopsearch.core import Evaluator, Moves
from shopsearch.plugins.problems.selection import Plan


@Evaluator.define("gain", representation=Plan)
def gain(plan: Plan, moves: Moves, start: int, stop: int) -> None:
    """The change in value and in the machines' loads, blind to waiting for predecessors."""
    for index in range(start, stop):
        moves.value[index] = plan.outcome(moves.at(index))
