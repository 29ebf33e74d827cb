import numpy as np

from shopsearch.core import Crossover, Indices, Move, Search, kernel
from shopsearch.plugins.problems.jobshop import LEFT, ShopGraph
from shopsearch.plugins.repairs.trace import trace


@kernel
def _adopt(graph: ShopGraph, other: Indices, other_rank: Indices, is_theirs: Indices) -> None:
    """An insertion sort of some machines. Each repair moves only what `other` has earlier still."""
    for operation in other:
        first, before = 0, graph.machine_prev[operation]
        while is_theirs[graph.machine[operation]] and before != 0:
            if other_rank[before] < other_rank[operation]:
                break
            first, before = before, graph.machine_prev[before]
        if first != 0:
            trace(graph, Move(LEFT, first, operation))


class Pairwise(Crossover):
    """Each machine has its pairs in the order of one parent; repair settles what then clashes."""

    name = "pairwise"
    citation = "proposed by Murovec 2002"
    representation = ShopGraph

    def cross(self, search: Search, first: Indices, second: Indices) -> bool:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        if graph.distance(first, second) < 2:
            return False
        graph.load(first)
        other, machines = second[: graph.size], graph.machine.max() + 1
        other_rank = np.zeros(graph.size + 1, np.int32)
        other_rank[other] = np.arange(graph.size)
        is_theirs = np.arange(machines, dtype=np.int32) % 2
        search.random.shuffle(is_theirs)
        _adopt(graph, other, other_rank, is_theirs)
        return True
