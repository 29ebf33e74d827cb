"""The search behind the start `job-order`."""

import math
from typing import Any

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Search, Struct, copy_array, kernel, typed
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.shop.graph import new_decoder

_LOSS_MEMORY = 100  # tries


class OrderSearch(Struct):
    """It goes through the order from the front, and tries changes to what is not yet placed.

    So a try never places the front again. It places `depth` jobs at most, and takes those after
    them to shift as the machines do on average.
    """

    search: Search
    graph: GeneralGraph
    jobs: Indices
    best_jobs: Indices
    depth: int
    reach: int
    """The changes stay within so many places."""
    tries_made: int

    _best_cost: int
    _usual_loss: float
    _broken_cost: int
    _decoder: Any  # `typed` gives these two their types
    _trial: Any
    _ends: Ints
    _earlier_ends: Ints  # as of `place_all`, with the machines' mean time after each place
    _earlier_fronts: Ints

    def __init__(self, search: Search, graph: GeneralGraph, decoder: Any) -> None:
        self.search, self.graph = search, graph
        self._decoder, self._trial = decoder, new_decoder(graph)
        self._broken_cost = search.model.broken_cost
        self.jobs, self.best_jobs = np.zeros((2, len(graph.due)), np.int32)
        self._ends, self._earlier_ends, self._earlier_fronts = np.zeros(
            (3, len(graph.due)), np.int64
        )
        self._best_cost = INFEASIBLE

    def load_best(self) -> None:
        self.jobs[:] = self.best_jobs
        self.place_all()
        self._decoder.load_into(self.graph)

    @kernel
    def _try_job(self, job: int) -> None:
        self._ends[job] = self._trial.add_job(job)

    @kernel
    def _place_job(self, job: int) -> None:
        self._ends[job] = self._decoder.add_job(job)

    @kernel
    def place_all(self) -> None:
        self._decoder.clear()
        for place in range(len(self.jobs)):
            self._place_job(self.jobs[place])
            self._earlier_fronts[place] = self._decoder.front()
        copy_array(self._ends, self._earlier_ends)
        self._note(self._decoder.cost(self._ends))

    @kernel
    def put_off_late_jobs(self) -> None:
        """Move each job to the back of the order that would be late in its place."""
        self._decoder.clear()
        place = 0
        for _ in range(len(self.jobs)):
            job = self.jobs[place]
            self._trial.copy_from(self._decoder)
            self._try_job(job)
            if self._ends[job] > self.graph.due[job]:
                self._change(False, place, len(self.jobs) - 1)
            else:
                self._place_job(job)
                place += 1

    @kernel
    def _note(self, cost: int) -> None:
        if cost < self._best_cost:
            self._best_cost = cost
            copy_array(self.jobs, self.best_jobs)

    @kernel
    def _cost_from(self, start: int, stop: int) -> int:
        self._trial.copy_from(self._decoder)
        for job in self.jobs[start:stop]:
            self._try_job(job)
        shift, costs = self._trial.front() - self._earlier_fronts[stop - 1], self.graph.costs
        for job in self.jobs[stop:]:
            self._ends[job] = max(self._earlier_ends[job] + shift, costs.earliest_end[job])
        return int(self._trial.cost(self._ends))

    @kernel
    def _change(self, is_swap: bool, source: int, target: int) -> None:
        jobs, job, step = self.jobs, self.jobs[source], 1 if source < target else -1
        if is_swap:
            jobs[source] = jobs[target]
        else:
            for place in range(source, target, step):
                jobs[place] = jobs[place + step]
        jobs[target] = job

    @kernel
    def settle(self, place: int, tries: int, heat: float, last_heat: float) -> None:
        """Try changes from a place on, then place the job that stands there.

        A heat is a temperature as a share of the usual change in cost.
        """
        random, count = self.graph.random, len(self.jobs)
        if place == 0:
            self._decoder.clear()
        stop, span = min(place + self.depth, count), min(self.reach, count - place)
        cost = self._cost_from(place, stop) if tries else 0
        for done in range(tries if span > 1 else 0):
            if not self.search.step():
                break
            # If the whole order is searched many times over, the later places get their turn.
            near = random.below(span) if self.depth < count else 0
            source, target = place + near, place + (near + random.between(1, span - 1)) % span
            if random.below(2) == 0:
                source, target = target, source
            is_swap = random.below(3) == 0
            self._change(is_swap, source, target)
            loss = self._cost_from(place, stop) - cost
            self.tries_made += 1
            if (cost < self._broken_cost) == (cost + loss < self._broken_cost):
                memory = min(self.tries_made, _LOSS_MEMORY)
                self._usual_loss += (abs(loss) - self._usual_loss) / memory
            temperature = self._usual_loss * (heat + (last_heat - heat) * done / tries)
            if loss > -temperature * math.log(1 - random.uniform()):
                self._change(is_swap, target, source)
                continue
            cost += loss
            if stop == count:
                self._note(cost)
        self._place_job(self.jobs[place])

    @kernel
    def sweep(self, tries: int, heat: float) -> None:
        for place in range(len(self.jobs)):
            self.settle(place, tries, heat, heat)


def order_search(search: Search) -> OrderSearch:
    graph = search.state
    assert isinstance(graph, GeneralGraph)
    kind = type(decoder := new_decoder(graph))
    order: OrderSearch = typed(OrderSearch, _decoder=kind, _trial=kind)(search, graph, decoder)
    return order
