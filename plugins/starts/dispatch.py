"""Dispatching: no machine stands idle while work waits, and a rule picks among what waits."""

import abc
import heapq

import numpy as np

from shopsearch.core import Search, Start
from shopsearch.plugins.problems.jobshop import ShopGraph


def dispatch(graph: ShopGraph, priority: list[int]) -> list[int]:
    """The operations in the order they start, lowest priority value first."""
    machine, duration = graph.machine.tolist(), graph.duration.tolist()
    job_next, machines = graph.job_next.tolist(), max(machine) + 1
    waiting: list[list[tuple[int, int]]] = [[] for _ in range(machines)]
    for first in np.flatnonzero(graph.job_prev == 0)[1:].tolist():
        heapq.heappush(waiting[machine[first]], (priority[first], first))
    running: list[tuple[int, int]] = []
    order: list[int] = []
    busy, changed, now = [False] * machines, list(range(machines)), 0
    while len(order) < graph.size:
        for free in changed:
            if waiting[free] and not busy[free]:
                _, operation = heapq.heappop(waiting[free])
                order.append(operation)
                busy[free] = True
                heapq.heappush(running, (now + duration[operation], operation))
        now, changed = running[0][0], []
        while running and running[0][0] == now:
            _, done = heapq.heappop(running)
            busy[machine[done]] = False
            changed.append(machine[done])
            if following := job_next[done]:
                heapq.heappush(waiting[machine[following]], (priority[following], following))
                changed.append(machine[following])
    return order


class _Dispatching(Start):
    representation = ShopGraph
    citation = "Giffler and Thompson 1960, non-delay form"

    @abc.abstractmethod
    def priority(self, graph: ShopGraph) -> np.ndarray:
        """For each operation, a value: the lowest goes first."""

    def build(self, search: Search) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        ties = np.random.default_rng(search.random.below(2**31)).random(graph.size + 1)
        ranks = np.argsort(np.lexsort((ties, self.priority(graph))))
        graph.load(np.array(dispatch(graph, ranks.tolist()), np.int32))


def _remaining(graph: ShopGraph, amounts: np.ndarray) -> np.ndarray:
    """For each operation, the sum of `amounts` over it and the rest of its job."""
    totals = np.cumsum(amounts)
    job_last = np.flatnonzero(graph.job_next == 0)[1:]
    return np.asarray(totals[job_last[graph.job]] - totals + amounts)


class ShortestFirst(_Dispatching):
    """Dispatch the shortest operation first."""

    name = "spt"

    def priority(self, graph: ShopGraph) -> np.ndarray:
        return graph.duration


class MostWork(_Dispatching):
    """Dispatch the job with the most work remaining first."""

    name = "mwkr"
    aliases = ("dispatch",)

    def priority(self, graph: ShopGraph) -> np.ndarray:
        return -_remaining(graph, graph.duration)


class MostOperations(_Dispatching):
    """Dispatch the job with the most operations remaining first."""

    name = "mor"

    def priority(self, graph: ShopGraph) -> np.ndarray:
        return -_remaining(graph, np.ones_like(graph.duration))
