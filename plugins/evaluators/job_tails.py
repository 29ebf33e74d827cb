"""For `estimate` under a sum: the longest path from each operation to each job's end.

After Mati, Dauzère-Pérès and Lahlou 2011. Each job has a vector lane. Of very many jobs, only those
that end soon after a move have one, and all later jobs are taken to shift as the last of these do.
"""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    Indices,
    Ints,
    Ints32,
    Move,
    Moves,
    Struct,
    copy_array,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
    typed,
    where_equal,
)
from shopsearch.plugins.problems.jobshop import REASSIGN, RIGHT, GeneralGraph

MOST_LANES = 64
_NARROW_HORIZON = 2**29


class JobTails(Struct):
    """A table row for each operation, after one for "none", and then one for each lane's end."""

    shop: Any  # a subclass gives these three their types
    _table: Any
    _lane_ends: Any  # as they are, and then as a move would leave them
    _no_path: int
    _width: int
    _lane_count: int
    _is_windowed: bool
    _version: int
    _lowest_place: int  # the rows of `order` from here to `_stop_place` are current
    _stop_place: int
    _jobs: Indices  # if windowed, by their ends; the lanes have those from `_first` on
    _first: int
    _last_row: Indices  # by job: the row that follows its last operation
    _ends: Ints
    _new_ends: Ints
    _exit_rows: Ints  # the arcs that leave a move's operations, with their old and new times
    _exit_old: Ints
    _exit_new: Ints

    def __init__(self, shop: GeneralGraph, kind: Any) -> None:
        jobs = len(shop.due)
        self.shop, self._version = shop, -1
        self._lane_count, self._is_windowed = min(jobs, MOST_LANES), jobs > MOST_LANES
        self._width = width = -(-self._lane_count // LANES) * LANES
        self._no_path = np.iinfo(kind).min // 2
        table = np.full((shop.size + 1 + width, width), self._no_path, kind)
        np.fill_diagonal(table[shop.size + 1 :], 0)
        self._table, self._lane_ends = table.ravel(), np.zeros(2 * width, kind)
        self._jobs = np.arange(jobs, dtype=np.int32)
        self._last_row = 0 * self._jobs if self._is_windowed else self._jobs + shop.size + 1
        self._ends, self._new_ends = np.zeros((2, jobs), np.int64)
        self._exit_rows, self._exit_old, self._exit_new = np.zeros((3, shop.size + 4), np.int64)
        self._stop_place = self._lowest_place = shop.size

    @kernel
    def evaluate(self, moves: Moves, start: int, stop: int) -> None:
        shop = self.shop
        self._catch_up()
        others = shop.cost - shop.costs.total(self._ends, 0)  # the setups, as they are
        for index in range(start, stop):
            move = moves.at(index)
            if move.kind > REASSIGN:
                moves.value[index] = tried(shop, move)
                continue
            self._cover(move)
            if move.kind == REASSIGN:
                exits, setups = self._reassigned(move.first, move.second, move.third)
            else:
                exits, setups = self._reordered(move.kind, move.first, move.second)
            self._find_new_ends(exits)
            moves.value[index] = others + shop.costs.total(self._new_ends, setups)

    # The table

    @kernel
    def _catch_up(self) -> None:
        shop = self.shop
        changed = shop.places_changed_since(self._version)
        if changed == 0:
            return
        self._version, self._lowest_place = shop.timing_version(), max(self._lowest_place, changed)
        ends, jobs = self._ends, self._jobs
        copy_array(shop.job_ends(), ends)
        if not self._is_windowed:
            copy_array(ends, self._lane_ends)
            return
        self._give_lanes(False)
        self._first = -1
        for place in range(1, len(jobs)):  # they are nearly in order
            while place > 0 and (ends[jobs[place]], jobs[place]) < (
                ends[jobs[place - 1]],
                jobs[place - 1],
            ):
                jobs[place], jobs[place - 1] = jobs[place - 1], jobs[place]
                place -= 1

    @kernel
    def _give_lanes(self, given: bool) -> None:
        for lane in range(self._lane_count if self._first >= 0 else 0):
            self._last_row[self._jobs[self._first + lane]] = (self.shop.size + 1 + lane) * given

    @kernel
    def _focus(self, time: int) -> None:
        """Let the lanes begin with about the first job that ends after this time."""
        shop, jobs, low, high = self.shop, self._jobs, 0, len(self._jobs) - self._lane_count
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self._ends[jobs[middle]] < time else (low, middle)
        first = low - low % (2 * LANES) if low + self._lane_count < len(jobs) else low
        if first == self._first:
            return
        self._give_lanes(False)
        self._first, self._stop_place = first, 0
        self._give_lanes(True)
        for lane in range(self._lane_count):
            job = jobs[first + lane]
            self._lane_ends[lane] = self._ends[job]
            self._stop_place = max(self._stop_place, shop.rank[shop.last_of(job)] + 1)
        self._lowest_place = self._stop_place
        copy_array(self._ends, self._new_ends)

    @kernel
    def _row(self, operation: int) -> int:
        """Where an operation's row begins. One beyond the window reaches no lane's job."""
        is_beyond = self._is_windowed and self.shop.rank[operation] >= self._stop_place
        return 0 if is_beyond else operation * self._width

    @kernel
    def _job_row(self, operation: int) -> int:
        """That of what follows an operation in its job."""
        after = self.shop.job_next[operation]
        return self._row(after) if after else self._last_row[self.shop.job[operation]] * self._width

    @kernel
    def _cover(self, move: Move) -> None:
        """Make the rows current that a move needs."""
        shop, table, earliest = self.shop, self._table, move.first
        if move.kind == REASSIGN:
            after = shop.following(shop.option_machine[move.third], move.second)
            earliest = after if after and shop.rank[after] < shop.rank[earliest] else earliest
        if self._is_windowed:
            self._focus(min(shop.head(earliest), shop.head(move.first)))
        for place in range(self._lowest_place - 1, shop.rank[earliest] - 1, -1):
            operation = shop.order[place]
            after, duration = shop.machine_next[operation], shop.duration[operation]
            own, in_job, on_machine = (
                operation * self._width,
                self._job_row(operation),
                self._row(after),
            )
            with_setup = duration + shop.setup(operation, after)
            for lane in range(0, self._width, LANES):
                by_job = load_lanes(table, in_job + lane) + duration
                by_machine = load_lanes(table, on_machine + lane) + with_setup
                store_lanes(table, own + lane, max_lanes(by_job, by_machine))
        self._lowest_place = min(self._lowest_place, shop.rank[earliest])

    # A move

    @kernel
    def _exit(self, index: int, row: int, old: int, new: int) -> None:
        self._exit_rows[index], self._exit_old[index], self._exit_new[index] = row, old, new

    @kernel
    def _reordered(self, kind: int, u: int, v: int) -> tuple[int, int]:
        """Time the segment in its new order. Return its number of exits, and the setups gained."""
        shop, links = self.shop, self.shop.links(u, v)
        is_on_machine = shop.machine[u] == shop.machine[v]
        before, beyond = int(links.along_prev[u]), int(links.along_next[v])
        operation, last = (
            (int(links.along_next[u]), u) if kind == RIGHT else (v, int(links.along_prev[v]))
        )
        time, exits, setups = int(shop.end[before]), 0, -shop.setup(v, beyond)
        while before != last:
            if operation == 0:
                raise ValueError(
                    "a move needs two operations of one machine, the earlier one first"
                )
            setup = shop.setup(before, operation)
            setups += setup - shop.setup(links.along_prev[operation], operation)
            ready = shop.released(operation, shop.end[links.across_prev[operation]])
            time = max(time + setup, ready) + int(shop.duration[operation])
            row = (
                self._job_row(operation)
                if is_on_machine
                else self._row(shop.machine_next[operation])
            )
            # What comes next in the other sequence gains nothing before its own predecessor ends.
            held = shop.end[links.along_prev[links.across_next[operation]]]
            self._exit(exits, row, shop.end[operation], max(time, held))
            exits += 1
            before, operation = operation, u if operation == v else int(links.along_next[operation])
        row = self._row(beyond) if is_on_machine else self._job_row(v)
        setup, held = shop.setup(last, beyond), shop.end[links.across_prev[beyond]]
        self._exit(exits, row, shop.end[v] + shop.setup(v, beyond), max(time + setup, held))
        return exits + 1, setups + setup

    @kernel
    def _reassigned(self, operation: int, before: int, option: int) -> tuple[int, int]:
        shop, setups = self.shop, self.shop.changeovers
        old, machine = shop.machine[operation], shop.option_machine[option]
        left, right = shop.machine_prev[operation], shop.machine_next[operation]
        after, was = shop.following(machine, before), shop.end[operation]
        ready = shop.released(operation, shop.end[shop.job_prev[operation]])
        start = max(ready, shop.end[before] + setups.between(machine, before, operation))
        end = start + shop.option_duration[option]
        self._exit(0, self._job_row(operation), was, end)
        freed = shop.released(right, shop.end[shop.job_prev[right]])
        freed = max(freed, shop.end[left] + setups.between(old, left, right))
        self._exit(1, self._row(right), was + setups.between(old, operation, right), freed)
        opened = shop.end[before] + setups.between(machine, before, after)
        self._exit(2, self._row(after), opened, end + setups.between(machine, operation, after))
        gained = setups.detour(machine, before, operation, after)
        return 3, gained - setups.detour(old, left, operation, right)

    @kernel
    def _find_new_ends(self, exits: int) -> None:
        """A job whose longest path used the exits ends by their new times. Others can only lose."""
        table, lane_ends, width = self._table, self._lane_ends, self._width
        for lane in range(0, width, LANES):
            old = new = load_lanes(table, 0)
            for index in range(exits):
                tails = load_lanes(table, self._exit_rows[index] + lane)
                old = max_lanes(old, tails + self._exit_old[index])
                new = max_lanes(new, tails + self._exit_new[index])
            ends = load_lanes(lane_ends, lane)
            store_lanes(lane_ends, width + lane, where_equal(old, ends, new, max_lanes(ends, new)))
        if not self._is_windowed:
            copy_array(lane_ends[width : width + self._lane_count], self._new_ends)
            return
        jobs, shift = self._jobs[self._first :], 0
        for lane in range(width):
            self._new_ends[jobs[lane]] = lane_ends[width + lane]
        for lane in range(width - 2 * LANES, width):
            shift += int(lane_ends[width + lane] - lane_ends[lane])
        shift = (shift + LANES) // (2 * LANES)
        for job in jobs[width:]:
            self._new_ends[job] = self._ends[job] + shift


@kernel
def tried(shop: GeneralGraph, move: Move) -> int:
    """The exact cost after a move of a whole job, for which there is no estimate."""
    shop.checkpoint()
    shop.shift_job(move)
    cost = shop.cost
    shop.rollback()
    return cost


def job_tails(shop: GeneralGraph, horizon: int) -> JobTails:
    times, kind = (Ints32, np.int32) if horizon < _NARROW_HORIZON else (Ints, np.int64)
    tails: JobTails = typed(JobTails, shop=type(shop), _table=times, _lane_ends=times)(shop, kind)
    return tails
