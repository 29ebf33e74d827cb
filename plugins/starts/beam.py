"""Beam search for the flow shop, which fixes jobs from both ends of the sequence."""

import attrs
import numpy as np

from shopsearch.core import (
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Ints,
    IntTable,
    Search,
    Start,
    Struct,
    UsageError,
    copy_array,
    kernel,
    parameter,
)
from shopsearch.plugins.problems.flowshop import JobSequence
from shopsearch.plugins.starts.neh import neh

_FRONT, _BACK = 0, 1
_MAX_BYTES = 64 * 2**20
_GROWTH = 4
_TINY = 1e-9  # so that a machine with nothing on it counts as all idle


class _Level(Struct):
    """Partial sequences with equally many jobs fixed. Rows of times are by side and machine."""

    count: int
    order: IndexTable  # the fixed front, the open jobs, the fixed back
    front_length: Indices
    times: IntTable  # how long each side keeps each machine, the back's in the mirror
    idle: IntTable
    open_work: IntTable

    def __init__(self, width: int, jobs: int, machines: int) -> None:
        self.order = np.zeros((width, jobs), np.int32)
        self.front_length = np.zeros(width, np.int32)
        self.times, self.idle = np.zeros((2, width, 2 * machines), np.int64)
        self.open_work = np.zeros((width, machines), np.int64)


class _Beam(Struct):
    jobs: int
    machines: int
    duration: IntTable  # by job and machine
    # One node's children, by side and open job. Floats are exact here, and they vectorize.
    open_duration: FloatTable
    bounds: FloatTable
    above: Floats
    waste: Floats
    # The best children of a level, in a heap with the worst on top.
    kept: int
    guides: Floats
    choices: Ints  # node, place and side

    def __init__(self, duration: np.ndarray, width: int) -> None:
        self.jobs, self.machines = duration.shape
        self.duration, self.open_duration = duration, np.zeros((self.machines, self.jobs))
        self.bounds = np.zeros((2, self.jobs))
        self.above, self.waste = np.zeros((2, self.jobs))
        self.guides, self.choices = np.zeros(width), np.zeros(width, np.int64)

    @kernel
    def run(self, search: Search, level: _Level, spare: _Level, limit: int, best: Indices) -> bool:
        """Look for a sequence with a makespan below `limit`, and put it in `best`."""
        for fixed in range(self.jobs):
            self.kept = 0
            for node in range(level.count):
                if not search.step():
                    return False
                self._branch(level, node, self.jobs - fixed, limit)
            self._advance(level, spare, self.jobs - fixed)
            level, spare = spare, level
        if level.count:
            copy_array(level.order[np.argmin(self.guides[: level.count])], best)
        return level.count > 0

    @kernel
    def _branch(self, level: _Level, node: int, open_count: int, limit: int) -> None:
        """Extend the side that leaves fewer children below the limit, or higher bounds."""
        start, machines = level.front_length[node], self.machines
        for index in range(open_count):
            duration = self.duration[level.order[node, start + index]]
            for machine in range(machines):
                self.open_duration[machine, index] = duration[machine]
        front = self._bound_children(level, node, _FRONT, open_count, limit)
        side = (
            _FRONT
            if front <= self._bound_children(level, node, _BACK, open_count, limit)
            else _BACK
        )
        above, waste = self.above[:open_count], self.waste[:open_count]
        above.fill(0)
        waste.fill(0)
        other_waste = 0.0
        for step in range(machines):
            machine = step if side == _FRONT else machines - 1 - step
            own, other = side * machines + machine, (1 - side) * machines + machine
            time, idle = float(level.times[node, own]), float(level.idle[node, own])
            other_waste += (level.idle[node, other] + _TINY) / (level.times[node, other] + _TINY)
            duration = self.open_duration[machine]
            for index in range(open_count):
                begin = above[index] if above[index] > time else time
                above[index] = begin + duration[index]
                waste[index] += np.divide(idle + begin - time, above[index] + _TINY)
        # Early on, idle time says more than the bound does.
        share = 1 - (open_count - 1) / self.jobs
        for index in range(open_count):
            bound = self.bounds[side, index]
            if bound < limit:
                guide = bound * (share + (1 - share) * (waste[index] + other_waste))
                self._keep(guide, (node * self.jobs + start + index) * 2 + side)

    @kernel
    def _bound_children(
        self, level: _Level, node: int, side: int, open_count: int, limit: int
    ) -> tuple[int, float]:
        machines, above, bounds = (
            self.machines,
            self.above[:open_count],
            self.bounds[side, :open_count],
        )
        above.fill(0)
        bounds.fill(0)
        for step in range(machines):
            machine = step if side == _FRONT else machines - 1 - step
            time, duration = (
                float(level.times[node, side * machines + machine]),
                self.open_duration[machine],
            )
            rest = float(
                level.open_work[node, machine] + level.times[node, (1 - side) * machines + machine]
            )
            for index in range(open_count):
                begin = above[index] if above[index] > time else time
                above[index] = begin + duration[index]
                bounds[index] = begin + rest if begin + rest > bounds[index] else bounds[index]
        count, total = 0, 0.0
        for bound in bounds:
            count += bound < limit
            total += bound if bound < limit else 0.0
        return count, -total

    @kernel
    def _keep(self, guide: float, choice: int) -> None:
        guides, choices = self.guides, self.choices
        if self.kept < len(guides):
            slot = self.kept
            self.kept += 1
            while slot > 0 and guides[(slot - 1) // 2] < guide:
                parent = (slot - 1) // 2
                guides[slot], choices[slot], slot = guides[parent], choices[parent], parent
        elif guide < guides[0]:
            slot = 0
            while 2 * slot + 1 < self.kept:
                child = 2 * slot + 1
                child += child + 1 < self.kept and guides[child + 1] > guides[child]
                if guides[child] <= guide:
                    break
                guides[slot], choices[slot], slot = guides[child], choices[child], child
        else:
            return
        guides[slot], choices[slot] = guide, choice

    @kernel
    def _advance(self, level: _Level, children: _Level, open_count: int) -> None:
        machines, children.count = self.machines, self.kept
        for child in range(self.kept):
            choice, side = self.choices[child] // 2, self.choices[child] % 2
            node, place = choice // self.jobs, choice % self.jobs
            order, times, idle = children.order[child], children.times[child], children.idle[child]
            copy_array(level.order[node], order)
            copy_array(level.times[node], times)
            copy_array(level.idle[node], idle)
            job, target = order[place], level.front_length[node] + side * (open_count - 1)
            order[place], order[target] = order[target], job
            children.front_length[child] = level.front_length[node] + 1 - side
            above = 0
            for step in range(machines):
                machine = step if side == _FRONT else machines - 1 - step
                own, duration = side * machines + machine, self.duration[job, machine]
                idle[own] += max(above - times[own], 0)
                above = times[own] = max(above, times[own]) + duration
                children.open_work[child, machine] = level.open_work[node, machine] - duration


@attrs.frozen
class Beam(Start):
    """Improve on NEH by beam searches of growing width, for a share of the budget."""

    name = "beam"
    citation = "Libralesso, Focke, Secardin and Jost 2022"
    representation = JobSequence

    share: float = parameter(0.4, "The most that it may spend of the budget", above=0, at_most=1)

    def build(self, search: Search) -> None:
        sequence = search.state
        assert isinstance(sequence, JobSequence)
        if sequence.line.has_setups or sequence.line.has_no_idle:
            raise UsageError(
                "the start beam takes no setups or no-idle machines. Use --initial neh."
            )
        neh(sequence)
        search.record()
        duration, best = sequence.line.duration[:-1], sequence.new_code()
        widest = _MAX_BYTES // (8 * sequence.size + 80 * sequence.line.machines)
        width = 1 + search.worker
        while width <= widest and search.running():
            before, steps = search.progress(), search.iterations
            levels = [_Level(width, *duration.shape) for _ in range(2)]
            root = levels[0]
            root.count, root.order[0], root.open_work[0] = 1, sequence.order, duration.sum(axis=0)
            if _Beam(duration, width).run(search, levels[0], levels[1], sequence.cost, best):
                sequence.load(best)
                search.record()
            # The next width is as large as the share allows, judging by this one's cost.
            room = (self.share - search.progress()) / max(search.progress() - before, 1e-9)
            if room < 1.3 or search.iterations - steps < width:
                break
            width = int(width * (room if room < _GROWTH**1.5 else _GROWTH)) + 1
