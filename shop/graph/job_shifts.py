"""Moves of whole jobs, which change what single swaps hardly can: the order of the jobs."""

from typing import Any, cast

import numpy as np

from shopsearch.core import Indices, Ints, Move, Struct, copy_array, kernel, typed
from shopsearch.shop.graph.decoder import new_decoder
from shopsearch.shop.graph.gaps import sort_by
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import SHIFT_JOB


class JobShifts(Struct):
    graph: Any  # `typed` gives these two their types
    _decoder: Any
    _starts: Ints
    _operations: Indices
    _jobs: Indices

    def __init__(self, graph: GeneralGraph, decoder: Any) -> None:
        self.graph = graph
        self._decoder = decoder
        self._starts = np.zeros(graph.size + 1, np.int64)
        self._operations = np.zeros(graph.size, np.int32)
        self._jobs = np.arange(len(graph.due), dtype=np.int32)

    @kernel
    def draw(self, reach: int) -> Move:
        """A costly job, and one that ends up to `reach` places before or after it."""
        graph = self.graph
        jobs = self._jobs
        random = self.graph.random
        for job in range(len(jobs)):
            jobs[job] = job
        sort_by(graph.job_ends(), jobs, self._decoder.spare)
        job = graph.costly_job()
        place = 0
        while jobs[place] != job:
            place += 1
        low, high = max(place - reach, 0), min(place + reach, len(jobs) - 1)
        other = random.between(low, high - 1) if low < high else low - 1
        other += other >= place or low == high
        if random.below(2) == 0:
            return Move(SHIFT_JOB, job, int(jobs[other]), 1)
        # Bringing a job forward and putting off the other are not the same.
        if other < place or random.below(2) == 0:
            return Move(SHIFT_JOB, job, int(jobs[other]), 0)
        return Move(SHIFT_JOB, int(jobs[other]), job, 0)

    @kernel
    def apply(self, move: Move) -> None:
        """Shift the jobs' starts, and place all operations anew in the order of their starts."""
        graph = self.graph
        decoder = self._decoder
        _, job, other, both = move
        shift = graph.end[graph.last_of(other)] - graph.end[graph.last_of(job)]
        for operation in range(1, graph.size + 1):
            owner = graph.job[operation]
            direction = 1 if owner == job else -both if owner == other else 0
            self._starts[operation] = graph.head(operation) + direction * shift
        copy_array(graph.order, self._operations)
        sort_by(self._starts, self._operations, decoder.spare)
        decoder.clear()
        for operation in self._operations:
            decoder.add(operation, graph.job[operation] == job or graph.job[operation] == other)
        decoder.load_into(graph)


def allow_job_shifts(graph: GeneralGraph) -> JobShifts:
    """Make `graph.apply` take `SHIFT_JOB` moves."""
    if (shifts := getattr(graph.shift_job, "__self__", None)) is None:
        decoder = new_decoder(graph)
        shifts = typed(JobShifts, graph=type(graph), _decoder=type(decoder))(graph, decoder)
        graph.shift_job = shifts.apply
    return cast(JobShifts, shifts)
