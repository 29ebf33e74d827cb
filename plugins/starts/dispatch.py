"""Dispatching: no machine stands idle while work waits, and a rule picks among what waits."""

import abc
import heapq
from typing import Any, ClassVar

import numpy as np

from shopsearch.core import Search, Start
from shopsearch.plugins.problems.jobshop import GeneralGraph, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


def dispatch(graph: ShopGraph, priority: list[int], release: list[int]) -> list[int]:
    """The operations in the order they start, lowest priority value first."""
    machine, duration = graph.machine.tolist(), graph.duration.tolist()
    job_next, machines = graph.job_next.tolist(), max(machine) + 1
    waiting: list[list[tuple[int, int]]] = [[] for _ in range(machines)]
    # An event is a time, the operation that ends then, if any, and the one that becomes ready.
    firsts = np.flatnonzero(graph.job_prev == 0)[1:].tolist()
    events = sorted((release[first], 0, first) for first in firsts)
    order: list[int] = []
    busy = [False] * machines
    while len(order) < graph.size:
        now, changed = events[0][0], []
        while events and events[0][0] == now:
            _, done, ready = heapq.heappop(events)
            if done:
                busy[machine[done]] = False
                changed.append(machine[done])
            if ready:
                heapq.heappush(waiting[machine[ready]], (priority[ready], ready))
                changed.append(machine[ready])
        for free in changed:
            if waiting[free] and not busy[free]:
                _, operation = heapq.heappop(waiting[free])
                order.append(operation)
                busy[free] = True
                heapq.heappush(events, (now + duration[operation], operation, job_next[operation]))
    return order


class _Dispatching(Start):
    representation: ClassVar[Any] = (ShopGraph, OpenGraph)
    citation = "Giffler and Thompson 1960, non-delay form"

    @abc.abstractmethod
    def priority(self, graph: ShopGraph) -> np.ndarray:
        """For each operation, a value: the lowest goes first."""

    def build(self, search: Search) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        release = np.zeros(graph.size + 1, np.int64)
        if isinstance(graph, GeneralGraph):
            graph.randomize()  # for its machines and routes
            release = graph.release
        ties = np.random.default_rng(search.random.below(2**31)).random(graph.size + 1)
        ranks = np.argsort(np.lexsort((ties, self.priority(graph))))
        graph.load_order(np.array(dispatch(graph, ranks.tolist(), release.tolist()), np.int32))


def _remaining(graph: ShopGraph, amounts: np.ndarray) -> np.ndarray:
    """For each operation, the sum of `amounts` over it and the rest of its job."""
    remaining, job_next = amounts.tolist(), graph.job_next.tolist()
    remaining[0] = 0
    is_linked = graph.rank.any()  # before the first load there is no order, and routes count up
    for operation in graph.order[::-1].tolist() if is_linked else range(graph.size, 0, -1):
        remaining[operation] += remaining[job_next[operation]]
    return np.array(remaining)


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


class EarliestDue(_Dispatching):
    """Dispatch first the job that must start its remaining work earliest to be on time."""

    name = "slack"
    representation = (GeneralGraph, OpenGraph)

    def priority(self, graph: ShopGraph) -> np.ndarray:
        assert isinstance(graph, GeneralGraph)
        return np.asarray(graph.due[graph.job] - _remaining(graph, graph.duration))
