import numpy as np

from shopsearch.core import Crossover, Indices, Search
from shopsearch.plugins.problems.blocking import BlockingGraph
from shopsearch.plugins.problems.jobshop import ShopGraph


def implant(receiver: Indices, piece: Indices) -> Indices:
    """`piece` put where its first element stands in `receiver`, which loses the same elements."""
    place = int(np.flatnonzero(receiver == piece[0])[0])
    stays = np.ones(receiver.max() + 1, bool)
    stays[piece] = False
    before, after = receiver[:place], receiver[place:]
    return np.concatenate([before[stays[before]], piece, after[stays[after]]])


class GeneralizedOrder(Crossover):
    """Implant a substring of one parent's job sequence in the other's."""

    name = "gox"
    citation = "Bierwirth 1995"
    representation = (ShopGraph, BlockingGraph)

    def cross(self, search: Search, first: Indices, second: Indices) -> bool:
        graph, size = search.state, search.state.size
        assert isinstance(graph, ShopGraph)
        if graph.code_length > size:  # the child keeps the first parent's machines
            graph.load(first)
            first, second = first[:size], second[:size]
        differing = np.flatnonzero(graph.job[first] != graph.job[second])
        if len(differing) == 0 or differing[-1] - differing[0] < size / 15:
            return False
        length = search.random.between(max(size // 20, 1), max(size // 2, 1))
        start = search.random.below(size - length + 1)
        graph.load_jobs(graph.job[implant(first, second[start : start + length])])
        return True
