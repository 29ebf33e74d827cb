"""Orders from the difference map between two easy sets: the times that suit the jobs, and the
times that suit the machines (Gravel and Elser 2008).

It sees the whole shop at once, so it settles which jobs go early and which late. Local search is
slow to change that. A time here is an operation's middle, and any real number.
"""

from typing import TYPE_CHECKING

import numpy as np

from shopsearch.core import Floats, Indices, Struct, kernel

if TYPE_CHECKING:
    from shopsearch.shop.graph.classic import ShopGraph

_STEP = 0.8
_ROUNDS = 150
_MOST_SQUEEZE = 0.12
_MOST_WAITING = 0.4
_LARGE_WAITING = (0.05, 0.5)
_LARGE_SQUEEZE = (0.07, 0.11)
_LARGE_WORK = 10**7
_SQUEEZE_PER_WAITING = 0.17
_SQUEEZE_PER_TENFOLD = 0.05
_FARTHEST_SHIFT = 64  # in one round, so that sorting takes linear time


class Chains(Struct):
    """The operations of each job, or of each machine, in a row."""

    operations: Indices
    _cuts: Indices
    _duration: Floats
    _moment: Floats  # these three describe runs of operations that touch
    _weight: Floats
    _length: Indices

    def __init__(self, group: np.ndarray, times: np.ndarray, duration: np.ndarray) -> None:
        self.operations = np.lexsort((times[1:], group[1:])).astype(np.int32) + 1
        self._cuts = np.append(0, np.cumsum(np.bincount(group[1:]))).astype(np.int32)
        self._duration = duration
        self._length = np.zeros(len(group), np.int32)
        self._moment, self._weight = np.zeros((2, len(group)))

    @kernel
    def sort(self, times: Floats) -> None:
        operations = self.operations
        for chain in range(len(self._cuts) - 1):
            for place in range(self._cuts[chain] + 1, self._cuts[chain + 1]):
                operation = operations[place]
                free = place
                nearest = max(self._cuts[chain], place - _FARTHEST_SHIFT)
                while free > nearest and times[operations[free - 1]] > times[operation]:
                    operations[free] = operations[free - 1]
                    free -= 1
                operations[free] = operation

    @kernel
    def project(self, wanted: Floats, horizon: float, times: Floats) -> None:
        """The nearest times at which each chain runs in order and within the horizon.

        That is an isotonic regression of the waiting times, with long operations weighing more.
        """
        moment = self._moment
        weight = self._weight
        length = self._length
        for chain in range(len(self._cuts) - 1):
            runs = 0
            work = 0.0
            place = int(self._cuts[chain])
            for operation in self.operations[place : self._cuts[chain + 1]]:
                duration = self._duration[operation]
                weight[runs], length[runs] = duration + 1, 1
                moment[runs] = (wanted[operation] - work - duration / 2) * weight[runs]
                work += duration
                while runs and moment[runs - 1] * weight[runs] > moment[runs] * weight[runs - 1]:
                    runs -= 1
                    moment[runs] += moment[runs + 1]
                    weight[runs] += weight[runs + 1]
                    length[runs] += length[runs + 1]
                runs += 1
            slack = horizon - work
            work = 0.0
            for run in range(runs):
                waited = min(max(moment[run] / weight[run], 0.0), slack)
                for operation in self.operations[place : place + length[run]]:
                    times[operation] = waited + work + self._duration[operation] / 2
                    work += self._duration[operation]
                place += length[run]


class DifferenceMap(Struct):
    """It keeps the routes and machines that the `ShopGraph` has."""

    _jobs: Chains
    _machines: Chains
    _horizon: float
    _point: Floats
    _by_jobs: Floats
    _reflected: Floats
    _by_machines: Floats

    def __init__(
        self, graph: "ShopGraph", horizon: float, noise: float = 0, stretch: float = 1
    ) -> None:
        """At first each job is spread over the horizon, give or take `noise` mean durations.

        Within its job an operation counts as `stretch` times as long, which leaves room to wait.
        """
        self._graph = graph
        self._horizon = horizon
        self._by_jobs, self._reflected, self._by_machines = np.zeros((3, graph.size + 1))
        self._jobs = Chains(graph.job, graph.rank, graph.duration * float(stretch))
        in_routes = self._jobs.operations
        point = np.zeros(graph.size + 1)
        work = np.bincount(graph.job, graph.duration)
        job = graph.job[in_routes]
        ends = np.cumsum(graph.duration[in_routes]) - (np.cumsum(work) - work)[job]
        point[in_routes] = (ends - graph.duration[in_routes] / 2) / np.maximum(work[job], 1)
        draws = np.random.default_rng(graph.random.below(2**31)).standard_normal(len(point))
        self._point = horizon * point + noise * graph.duration.mean() * draws
        self._machines = Chains(graph.machine, self._point, graph.duration.astype(float))

    @kernel
    def _iterate(self, rounds: int) -> None:
        point = self._point
        by_jobs = self._by_jobs
        reflected = self._reflected
        for _ in range(rounds):
            self._jobs.project(point, self._horizon, by_jobs)
            for operation in range(1, len(point)):
                reflected[operation] = 2 * by_jobs[operation] - point[operation]
            self._machines.sort(reflected)
            self._machines.project(reflected, self._horizon, self._by_machines)
            for operation in range(1, len(point)):
                point[operation] += _STEP * (self._by_machines[operation] - by_jobs[operation])

    def advance(self, rounds: int) -> None:
        """Iterate, then load the order of the times that suit the jobs."""
        self._iterate(rounds)
        order = (np.argsort(self._by_jobs[1:], kind="stable") + 1).astype(np.int32)
        # Each job's operations take its places in the order of its route, whatever rounding did.
        order[np.argsort(self._graph.job[order], kind="stable")] = self._jobs.operations
        self._graph.load_order(order)


def improvise(graph: "ShopGraph", best_cost: int) -> None:
    """Squeeze the jobs into a horizon that is a little too short.

    Shops differ in the horizon and the stretch that suit them, so both are drawn anew each time.
    """
    horizon = best_cost * (1 - _MOST_SQUEEZE * graph.random.uniform())
    stretch = 1 + _MOST_WAITING * graph.random.uniform()
    DifferenceMap(graph, horizon, noise=1, stretch=stretch).advance(_ROUNDS)


def improvise_large(graph: "ShopGraph", best_cost: int) -> None:
    """Only a few can be tried here, so none may be far too tight: more waiting gets more time.

    The larger the shop, the farther its best so far is from what can be reached.
    """
    waiting, squeeze = (
        low + (high - low) * graph.random.uniform()
        for low, high in (_LARGE_WAITING, _LARGE_SQUEEZE)
    )
    squeeze += _SQUEEZE_PER_TENFOLD * np.clip(np.log10(graph.size / 1000), 0, 1)
    horizon = best_cost * (1 - squeeze + _SQUEEZE_PER_WAITING * waiting)
    rounds = min(max(2 * _ROUNDS, graph.size // 10), _LARGE_WORK // graph.size + 1)
    DifferenceMap(graph, horizon, noise=1, stretch=1 + waiting).advance(rounds)
