import functools
from collections.abc import Callable

import numpy as np

from shopsearch.core import (
    LANES,
    Evaluator,
    Indices,
    Ints,
    IntTable,
    Move,
    Moves,
    Search,
    Struct,
    kernel,
)
from shopsearch.plugins.problems.flowshop import INSERT, JobSequence, Lineup

# Above this many inserts for each job, all insertions at once are cheaper than one by one.
_INSERTS_PER_JOB = 1


class Prefixes(Struct):
    """The timing of every prefix and suffix of the sequence, kept until the sequence changes."""

    ends: IntTable
    rests: IntTable
    order: Indices
    front: Ints
    makespans: IntTable  # of inserts, by job and gap

    def __init__(self, jobs: int, machines: int) -> None:
        self.ends, self.rests = np.zeros((2, jobs + 1, machines), np.int64)
        self.order, self.front = np.full(jobs, jobs, np.int32), np.zeros(machines, np.int64)
        self.makespans = np.zeros((jobs + LANES, jobs + 1), np.int64)

    @kernel
    def evaluate(self, sequence: JobSequence, moves: Moves, start: int, stop: int) -> None:
        inserts = 0
        for index in range(start, stop):
            inserts += moves.at(index).kind == INSERT
        at_once = inserts > _INSERTS_PER_JOB * sequence.size
        if at_once:
            self._tabulate_inserts(sequence)
        self._update(sequence)
        for index in range(start, stop):
            move = moves.at(index)
            if at_once and move.kind == INSERT and move.first != move.second:
                gap = move.second + (move.second > move.first)
                moves.value[index] = self.makespans[sequence.order[move.first], gap]
            else:
                moves.value[index] = self._retime_between(sequence, move)

    @kernel
    def _tabulate_inserts(self, sequence: JobSequence) -> None:
        for first_job in range(0, sequence.size, LANES):
            sequence.insertions.evaluate(sequence.order, first_job)
            for lane in range(LANES):
                for gap in range(sequence.size + 1):
                    makespan = sequence.insertions.makespans[gap * LANES + lane]
                    self.makespans[first_job + lane, gap] = makespan

    @kernel
    def _update(self, sequence: JobSequence) -> None:
        line, order, first, last = sequence.line, sequence.order, sequence.size, -1
        for place in range(sequence.size):
            if self.order[place] != order[place]:
                first, last, self.order[place] = min(first, place), place, order[place]
        for place in range(first, sequence.size):
            line.append(
                self.ends[place], sequence.job_at(place - 1), order[place], self.ends[place + 1]
            )
        for place in range(last, -1, -1):
            line.prepend(
                self.rests[place + 1], sequence.job_at(place + 1), order[place], self.rests[place]
            )

    @kernel
    def _retime_between(self, sequence: JobSequence, move: Move) -> int:
        first, last = min(move.first, move.second), max(move.first, move.second)
        shift = 0 if move.kind != INSERT else 1 if move.first < move.second else -1
        ends, previous = self.ends[first], sequence.job_at(first - 1)
        for place in range(first, last + 1):
            origin = move.first if place == move.second else place + shift
            job = sequence.job_at(move.second if place == move.first and shift == 0 else origin)
            sequence.line.append(ends, previous, job, self.front)
            ends, previous = self.front, job
        return sequence.line.join(ends, previous, sequence.job_at(last + 1), self.rests[last + 1])


@kernel
def _job_by_job(lineup: Lineup, moves: Moves, start: int, stop: int) -> None:
    """One pricing serves a run of inserts of one job. Any other move is tried."""
    lineup.checkpoint()
    priced = -1
    for index in range(start, stop):
        move = moves.at(index)
        has_company = index + 1 < stop and moves.at(index + 1).first == move.first
        if move.kind == INSERT and (move.first == priced or has_company):
            if move.first != priced:
                lineup.relocate(move.first, lineup.size - 1)
                lineup.price_places()
                lineup.rollback()
            moves.value[index], priced = lineup.prices[move.second], move.first
        else:
            lineup.apply(move)
            moves.value[index] = lineup.cost
            lineup.rollback()


class Accelerated(Evaluator):
    """The exact cost from the timing of prefixes and suffixes, for many inserts at once."""

    name = "accelerated"
    citation = "Taillard 1990; Pan and Ruiz 2014"
    representation = (JobSequence, Lineup)
    exact = True

    def bind(self, search: Search) -> Callable[[Moves, int, int], None]:
        if isinstance(search.state, Lineup):
            return functools.partial(_job_by_job, search.state)
        assert isinstance(search.state, JobSequence)
        prefixes = Prefixes(search.state.size, search.model.machine_count)
        return functools.partial(prefixes.evaluate, search.state)
