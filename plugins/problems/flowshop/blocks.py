"""Bożejko, Idzikowski and Wodecki's blocks: where a component already follows its best pattern."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, copy_array, kernel
from shopsearch.plugins.problems.flowshop.sequence import JobSequence


class Blocks(Struct):
    """After `find`, block b has the places from `borders[b]` up to `borders[b + 1]`."""

    count: int
    borders: Indices
    pattern: Indices
    _rank: Indices
    _forward: Ints  # the setups along the pattern so far, and along it reversed
    _backward: Ints

    def __init__(self, jobs: int) -> None:
        self.borders, self.pattern, self._rank = np.zeros((3, jobs + 1), np.int32)
        self._forward, self._backward = np.zeros((2, jobs), np.int64)

    @kernel
    def find(self, sequence: JobSequence, machine: int) -> None:
        """Cut the critical path's run on one machine. It needs `find_components` first."""
        entry, leave = int(sequence.entry[machine]), int(sequence.entry[machine + 1])
        start, stop = min(entry, leave), max(entry, leave) + 1
        self.borders[0], self.count = start, 1
        if sequence.line.has_setups:
            jobs = sequence.order[start:stop]
            copy_array(jobs, self.pattern)
            self._two_opt(sequence, machine, len(jobs))
            for rank in range(len(jobs)):
                self._rank[self.pattern[rank]] = rank
            for offset in range(1, len(jobs)):
                # Jobs are distinct, so a run of neighbors cannot turn round halfway.
                if abs(self._rank[jobs[offset]] - self._rank[jobs[offset - 1]]) != 1:
                    self.borders[self.count] = start + offset
                    self.count += 1
        self.borders[self.count] = stop

    @kernel
    def _add_up(self, sequence: JobSequence, machine: int, length: int) -> None:
        for rank in range(1, length):
            before, job = self.pattern[rank - 1], self.pattern[rank]
            self._forward[rank] = self._forward[rank - 1] + sequence.line.setup(
                machine, before, job
            )
            self._backward[rank] = self._backward[rank - 1] + sequence.line.setup(
                machine, job, before
            )

    @kernel
    def _two_opt(self, sequence: JobSequence, machine: int, length: int) -> None:
        """Reverse inner stretches while that saves setup time. Setups need not be symmetric."""
        line, pattern, improved = sequence.line, self.pattern, True
        self._add_up(sequence, machine, length)
        while improved:
            improved = False
            for first in range(1, length - 2):
                for last in range(first + 1, length - 1):
                    new = self._backward[last] - self._backward[first]
                    new += line.setup(machine, pattern[first - 1], pattern[last])
                    new += line.setup(machine, pattern[first], pattern[last + 1])
                    if new < self._forward[last + 1] - self._forward[first - 1]:
                        for offset in range((last - first + 1) // 2):
                            early, late = first + offset, last - offset
                            pattern[early], pattern[late] = pattern[late], pattern[early]
                        self._add_up(sequence, machine, length)
                        improved = True
