"""Mends or improves a graph's solution on a timetable, where pins stand and nothing drags."""

import math

import numpy as np

from shopsearch.core import Indices, Moves, Search, kernel
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.timetable.state import Timetable

# As shares of a typical cost:
_HOT = 0.5
_REWARD = 0.02  # for an operation that ends a mean duration earlier
_FIRST_PENALTY = 10.0  # for a violation of a mean duration
_PENALTY_GROWTH = 1.0005  # in each round, while the plan is broken
_MOST_PENALTY = 1e5


@kernel
def _anneal(
    search: Search,
    table: Timetable,
    moves: Moves,
    best: Indices,
    until: float,
    most: int,
    only_mends: bool,
) -> None:
    """Up to a share of the budget, and for so many rounds at most. The best ends up in `best`."""
    begun, least, penalty = search.progress(), table.cost, _FIRST_PENALTY
    table.save(best)
    for done in range(most):
        share = max((search.progress() - begun) / max(until - begun, 1e-9), done / most)
        is_enough = least <= search._goal_cost or (only_mends and table.violation == 0)
        if share >= 1 or is_enough or not search.step():
            return
        moves.count = 0
        table.random_move(moves)
        if moves.count == 0:
            return
        cost, ends, violation = table.objective_cost, table.total_end, table.violation
        table.checkpoint()
        table.apply(moves.at(0))
        if table.cost < least:
            least = table.cost
            table.save(best)
        delay = _REWARD * (table.total_end - ends) + penalty * (table.violation - violation)
        loss = (table.objective_cost - cost) / table.typical_cost + delay / table.changes.tolerance
        breaks = violation == 0 and table.violation > 0
        if breaks or loss > -_HOT * (1 - share) * math.log(1 - table.random.uniform()):
            table.rollback()
        if table.violation > 0:
            by_time = _FIRST_PENALTY * (_MOST_PENALTY / _FIRST_PENALTY) ** (2 * share)
            penalty = min(max(penalty * _PENALTY_GROWTH, by_time), _MOST_PENALTY)


def polish(
    search: Search,
    graph: PlantGraph,
    table: Timetable,
    share: float,
    rounds: int,
    only_mends: bool = False,
) -> None:
    """Anneal for a share of the remaining budget. The graph ends with the better of the two plans.

    Timed forward in the timetable's order, no operation ends later than it does there.
    """
    table.adopt(graph.planned_times()[0], graph.option.astype(np.int64), 0)
    begun, best = search.progress(), table.new_code()
    _anneal(search, table, Moves(1), best, begun + share * (1 - begun), rounds, only_mends)
    table.load(best)
    before = graph.cost
    graph.checkpoint()
    graph.load(graph_code(table, graph))
    if graph.cost > before:
        graph.rollback()
    elif graph.cost == search.best_cost >= search.model.broken_cost:
        search.best_cost += 1  # it is as broken as the best, but was chosen by its objective too
    search.record()


def graph_code(table: Timetable, graph: PlantGraph) -> Indices:
    code = graph.new_code()
    code[: graph.size] = table.in_order()
    code[graph.size : 2 * graph.size] = table.option[1:]
    if len(graph.given_starts):
        halves = np.divmod(table.start[1:].clip(0), 2**31)
        code[2 * graph.size :] = np.append(1, np.column_stack(halves))
    return code
