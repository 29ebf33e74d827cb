"""Dispatching: no machine stands idle while work waits, and a rule picks among what waits."""

import abc
import heapq
import inspect
from typing import Any, ClassVar

import numpy as np

from shopsearch.core import DECODERS, Indices, Ints, Search, Start, kernel
from shopsearch.plugins.problems.jobshop import GeneralGraph, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.shop.models.classic import LARGE_SHOP


@kernel
def _simulate(
    graph: ShopGraph, job_next: Indices, rank: Ints, events_at_first: Ints, order: Indices
) -> None:
    # An event is a time, the operation that ends then, if any, and the one that becomes ready.
    events = [(time, 0, first) for time, first in events_at_first]
    machines = graph.machine.max() + 1
    waiting = [[(0, 0) for _ in range(0)] for _ in range(machines)]
    busy, started = np.zeros(machines, np.bool_), 0
    while started < graph.size:
        now, changed = events[0][0], []
        while len(events) > 0 and events[0][0] == now:
            _, done, ready = heapq.heappop(events)
            if done:
                busy[graph.machine[done]] = False
                changed.append(graph.machine[done])
            if ready:
                heapq.heappush(waiting[graph.machine[ready]], (rank[ready], ready))
                changed.append(graph.machine[ready])
        for free in changed:
            if len(waiting[free]) > 0 and not busy[free]:
                _, operation = heapq.heappop(waiting[free])
                order[started], busy[free] = operation, True
                started += 1
                end = now + graph.duration[operation]
                heapq.heappush(events, (end, operation, job_next[operation] + np.int64(0)))


def dispatch(graph: ShopGraph, priority: np.ndarray, backward: bool = False) -> None:
    """Load the order in which operations start, lowest priority first and ties at random.

    `backward` does so in the mirror image, from the schedule's end.
    """
    job_prev, job_next = graph.job_prev, graph.job_next
    release = np.zeros(graph.size + 1, np.int64)
    if isinstance(graph, GeneralGraph):
        release = graph.lead if backward else graph.release
    firsts = np.flatnonzero((job_next if backward else job_prev) == 0)[1:]
    firsts = firsts[np.argsort(release[firsts], kind="stable")]
    ties = np.random.default_rng(graph.random.below(2**31)).permutation(graph.size + 1)
    rank = np.empty(graph.size + 1, np.int64)
    rank[ties[np.argsort(priority[ties], kind="stable")]] = np.arange(graph.size + 1)
    order, events = np.zeros(graph.size, np.int32), np.column_stack([release[firsts], firsts])
    # Compiling would take longer than a small shop's dispatching.
    simulate = _simulate if graph.size > LARGE_SHOP else inspect.unwrap(_simulate)
    simulate(graph, job_prev if backward else job_next, rank, events, order)
    graph.load_order(order[::-1].copy() if backward else order)


class _Dispatching(Start):
    representation: ClassVar[Any] = (ShopGraph, OpenGraph)
    needed_capabilities = (DECODERS,)
    citation = "Giffler and Thompson 1960, non-delay form"

    @abc.abstractmethod
    def priority(self, graph: ShopGraph) -> np.ndarray:
        """For each operation, a value: the lowest goes first."""

    def build(self, search: Search) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        if isinstance(graph, GeneralGraph):
            graph.randomize()  # for its machines and routes
        dispatch(graph, self.priority(graph))


def remaining(graph: ShopGraph, amounts: np.ndarray) -> np.ndarray:
    """For each operation, the sum of `amounts` over it and the rest of its job."""
    sums, job_next = amounts.tolist(), graph.job_next.tolist()
    sums[0] = 0
    is_linked = graph.rank.any()  # before the first load there is no order, and routes count up
    for operation in graph.order[::-1].tolist() if is_linked else range(graph.size, 0, -1):
        sums[operation] += sums[job_next[operation]]
    return np.array(sums)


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
        return -remaining(graph, graph.duration)


class MostOperations(_Dispatching):
    """Dispatch the job with the most operations remaining first."""

    name = "mor"

    def priority(self, graph: ShopGraph) -> np.ndarray:
        return -remaining(graph, np.ones_like(graph.duration))


class EarliestDue(_Dispatching):
    """Dispatch first the job that must start its remaining work earliest to be on time."""

    name = "slack"
    representation = (GeneralGraph, OpenGraph)

    def priority(self, graph: ShopGraph) -> np.ndarray:
        assert isinstance(graph, GeneralGraph)
        return np.asarray(graph.due[graph.job] - remaining(graph, graph.duration))
