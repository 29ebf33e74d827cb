"""Dispatching: no machine stands idle while work waits, and a rule picks among what waits."""

import abc
import heapq
import inspect
from typing import Any, ClassVar

import numpy as np

from shopsearch.core import DECODERS, Indices, Ints, Search, Start, kernel
from shopsearch.plugins.problems.jobshop import GeneralGraph, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.starts.plant_dispatcher import Dispatcher
from shopsearch.shop.compiled import CompiledShop
from shopsearch.shop.graph import PlantGraph
from shopsearch.shop.models import LARGE_SHOP, PlantModel

_NEVER_WAIT = 1e18  # the price of passing over work that is ready for work that is not


@kernel
def _simulate(
    graph: ShopGraph, backward: bool, rank: Ints, events_at_first: Ints, order: Indices
) -> None:
    job_next = graph.job_prev if backward else graph.job_next
    # An event is a time, the operation that ends then, if any, and the one that becomes ready.
    events = [(time, 0, first) for time, first in events_at_first]
    machines = graph.machine.max() + 1
    waiting = [[(0, 0) for _ in range(0)] for _ in range(machines)]
    busy, started = np.zeros(machines, np.bool_), 0
    latest, free_from = np.zeros(machines, np.int64), np.zeros(machines, np.int64)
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
                before, after = (operation, latest[free]) if backward else (latest[free], operation)
                set_up = free_from[free] + graph.setup(before, after)
                end = max(now, set_up) + graph.duration[operation]
                latest[free], free_from[free] = operation, end
                heapq.heappush(events, (end, operation, job_next[operation] + np.int64(0)))


def _ranks(graph: ShopGraph, priority: np.ndarray) -> Ints:
    """By operation, from the lowest priority up, with ties at random."""
    ties = np.random.default_rng(graph.random.below(2**31)).permutation(graph.size + 1)
    rank = np.empty(graph.size + 1, np.int64)
    rank[ties[np.argsort(priority[ties], kind="stable")]] = np.arange(graph.size + 1)
    return rank


def dispatch_plant(graph: PlantGraph, compiled: CompiledShop, priority: np.ndarray) -> None:
    """The same through the plant's decoder, which knows its shifts, helpers and timing kernels."""
    dispatcher = Dispatcher(graph, compiled)
    dispatcher.merit[:] = -_ranks(graph, priority)
    dispatcher.last_call[:] = np.inf
    dispatcher.waiting_price = _NEVER_WAIT
    dispatcher.is_patient = True
    dispatcher.run()
    dispatcher.decoder.load_into(graph)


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
    rank = _ranks(graph, priority)
    order, events = np.zeros(graph.size, np.int32), np.column_stack([release[firsts], firsts])
    # Compiling would take longer than a small shop's dispatching.
    simulate = _simulate if graph.size > LARGE_SHOP else inspect.unwrap(_simulate)
    simulate(graph, backward, rank, events, order)
    graph.load_order(order[::-1].copy() if backward else order)


class _Dispatching(Start):
    representation: ClassVar[Any] = (ShopGraph, OpenGraph)
    needed_capabilities = (DECODERS,)
    citation = "Giffler and Thompson 1960, non-delay form"

    @abc.abstractmethod
    def priority(self, graph: ShopGraph, work: Ints) -> np.ndarray:
        """For each operation, a value: the lowest goes first. `work` is without any breaks."""

    def build(self, search: Search) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        if isinstance(graph, GeneralGraph):
            graph.randomize()  # for its machines and routes
        if isinstance(search.model, PlantModel) and isinstance(graph, PlantGraph):
            compiled = search.model.shop
            dispatch_plant(graph, compiled, self.priority(graph, np.append(0, compiled.duration)))
        else:
            dispatch(graph, self.priority(graph, graph.duration))


def _remaining_in_a_graph(graph: PlantGraph, amounts: np.ndarray) -> np.ndarray:
    """Along the heaviest path through what follows an operation in its job."""
    arcs, sums, job = graph.floor.successors, amounts.tolist(), graph.job.tolist()
    starts, others = arcs.start.tolist(), arcs.other.tolist()
    for operation in graph.order[::-1].tolist():
        following = others[starts[operation] : starts[operation + 1]]
        sums[operation] += max((sums[x] for x in following if job[x] == job[operation]), default=0)
    return np.array(sums)


def remaining(graph: ShopGraph, amounts: np.ndarray) -> np.ndarray:
    """For each operation, the sum of `amounts` over it and the rest of its job."""
    if isinstance(graph, PlantGraph):
        return _remaining_in_a_graph(graph, amounts)
    sums, job_next = amounts.tolist(), graph.job_next.tolist()
    sums[0] = 0
    is_linked = graph.rank.any()  # before the first load there is no order, and routes count up
    for operation in graph.order[::-1].tolist() if is_linked else range(graph.size, 0, -1):
        sums[operation] += sums[job_next[operation]]
    return np.array(sums)


class ShortestFirst(_Dispatching):
    """Dispatch the shortest operation first."""

    name = "spt"

    def priority(self, graph: ShopGraph, work: Ints) -> np.ndarray:
        return work


class MostWork(_Dispatching):
    """Dispatch the job with the most work remaining first."""

    name = "mwkr"
    aliases = ("dispatch",)

    def priority(self, graph: ShopGraph, work: Ints) -> np.ndarray:
        return -remaining(graph, work)


class MostOperations(_Dispatching):
    """Dispatch the job with the most operations remaining first."""

    name = "mor"

    def priority(self, graph: ShopGraph, work: Ints) -> np.ndarray:
        return -remaining(graph, np.ones_like(work))


class EarliestDue(_Dispatching):
    """Dispatch first the job that must start its remaining work earliest to be on time."""

    name = "slack"
    representation = (GeneralGraph, OpenGraph)

    def priority(self, graph: ShopGraph, work: Ints) -> np.ndarray:
        assert isinstance(graph, GeneralGraph)
        return np.asarray(graph.due[graph.job] - remaining(graph, work))
