from shopsearch.core import REJECTED, Move, Repair, State


@Repair.define("reject")
def reject(state: State, move: Move) -> int:
    """Drop a move that would break the schedule."""
    return 0 if state.apply(move) else REJECTED
