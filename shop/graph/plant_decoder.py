"""Builds a plant's schedule one operation at a time, each in the earliest gap of all it holds."""

from typing import TYPE_CHECKING

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, Ints, Struct, copy_array, kernel
from shopsearch.shop.compiled.arcs import TopologicalSorter
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer
from shopsearch.shop.graph.gaps import MOST_GAPS, Gaps, sort_by

if TYPE_CHECKING:
    from shopsearch.shop.graph.plant import PlantGraph


class PlantDecoder(Struct):
    """It has the methods of the job shop's `Decoder`. Pinned operations are placed first of all.

    An operation that fills a gap changes what timing kernels would say of those behind it. They
    keep their times here, and the graph times them anew.
    """

    spare: Indices
    not_before: Ints
    """By operation, to repeat a plan. Going earlier could cost the next one a setup."""
    _floor: ShopArrays
    _costs: Costs
    _gaps: Gaps
    _timer: Timer
    _places: Indices
    _sorter: TopologicalSorter
    _setup_time: int
    _violation: int
    _start: Ints
    end: Ints
    _option: Indices
    is_pinned: Indices
    _given_option: Indices
    _option_start: Indices
    _first: Indices  # each job's first operation, and one more
    _gap: Indices  # by slot, of the last fit
    _best_gap: Indices

    def __init__(
        self, compiled: CompiledShop, floor: ShopArrays, costs: Costs, given_option: Indices
    ) -> None:
        nodes = compiled.operation_count + 1
        holds = compiled.holds.ravel()
        self._floor = floor
        self._costs = costs
        self._given_option = given_option
        is_real = (holds != floor.idle) | (holds == floor.idle).all()
        durations = compiled.option_duration.repeat(floor.slot_count)[is_real]
        most = MOST_GAPS + len(floor.time_windows.pinned)
        self._gaps = Gaps(floor.idle + 1, holds[is_real], durations, most)
        self._sorter = TopologicalSorter(floor.predecessors)
        self._start, self.end = np.zeros((2, nodes), np.int64)
        self.not_before = np.full(nodes, -INFEASIBLE)
        self._option, self.is_pinned, self.spare = np.zeros((3, nodes), np.int32)
        self._option[1:] = compiled.fastest_option
        self._places = np.zeros(nodes, np.int32)
        self._timer = Timer(compiled, floor, self.end, self._option, self._places)
        self.is_pinned[floor.time_windows.pinned] = 1
        self._option_start = np.append(0, compiled.option_start)
        self._first = compiled.job_start.astype(np.int32) + 1
        self._gap, self._best_gap = np.zeros((2, floor.slot_count), np.int32)

    @kernel
    def clear(self) -> None:
        self._gaps.clear()
        self._sorter.clear()
        self._setup_time = self._violation = 0
        time_windows = self._floor.time_windows
        for operation in range(len(self.end) if self._timer.has_rules else 0):
            self.end[operation] = 0  # pins are placed before their predecessors
        for index in range(len(time_windows.pinned)):
            operation = int(time_windows.pinned[index])
            first, stop = self._option_start[operation], self._option_start[operation + 1]
            if time_windows.pin_option[index] >= 0:
                first, stop = time_windows.pin_option[index], time_windows.pin_option[index] + 1
            self._place(operation, int(self._floor.release[operation]), int(first), int(stop))
            self._violation += int(self._start[operation] - time_windows.pin_start[index])

    @kernel
    def copy_from(self, source: "PlantDecoder") -> None:
        """To try more jobs on a copy, which cannot be loaded."""
        self._gaps.copy_from(source._gaps, self._floor.setups.exist or self._timer.has_rules)
        copy_array(source._sorter.is_listed, self._sorter.is_listed)
        copy_array(source.end, self.end)
        if self._timer.has_rules:
            copy_array(source._option, self._option)
            copy_array(source._places, self._places)
        for operation in self._floor.time_windows.pinned:
            self._start[operation] = source._start[operation]
        self._sorter.count = source._sorter.count
        self._setup_time = source._setup_time
        self._violation = source._violation

    @kernel
    def machine_of(self, operation: int) -> int:
        """Of one that is placed."""
        return self._floor.resource(self._option[operation], 0)

    @kernel
    def front(self) -> int:
        return self._gaps.mean_front()

    @kernel
    def cost_and_violation(self, job_ends: Ints) -> tuple[int, int]:
        """The objective's cost, and by how many steps pins and deadlines are missed."""
        violation = self._violation + self._floor.time_windows.violation(job_ends)
        return self._costs.total(job_ends, self._setup_time), violation

    @kernel
    def cost(self, job_ends: Ints) -> int:
        time_windows = self._floor.time_windows
        violation = self._violation + time_windows.violation(job_ends)
        return (
            time_windows.cost(violation)
            if violation
            else self._costs.total(job_ends, self._setup_time)
        )

    @kernel
    def _earliest_fit(self, operation: int, option: int, ready: int, limit: int) -> tuple[int, int]:
        """The start and end, with the gaps in `_gap`. It gives up on a start from `limit` on."""
        floor = self._floor
        gaps = self._gaps
        gap = self._gap
        end = ready + int(floor.duration[option])
        fits = False
        for slot in range(floor.slot_count):
            gap[slot] = gaps.first_open_until(floor.resource(option, slot), end)
        while not fits:
            start = ready
            for slot in range(floor.slot_count):
                resource = floor.resource(option, slot)
                own = gap[slot]
                busy = max(gaps.opens[own], gaps.opens[gap[floor.helping_slot[resource] or slot]])
                start = max(start, floor.handed_over(resource, gaps.before[own], busy, operation))
            if start >= limit:
                return start, INFEASIBLE
            _, start, end = self._timer.time(operation, option, gaps.before[gap[0]], start)
            fits = True
            for slot in range(floor.slot_count):
                resource = floor.resource(option, slot)
                own = gap[slot]
                if end > gaps.closes[own] or (
                    floor.handed_over(resource, operation, end, gaps.after[own]) > gaps.closes[own]
                ):
                    fits = False
                    own = own + 1
                    while gaps.closes[own] < end:
                        own += 1
                    gap[slot] = own
        return start, end

    @kernel
    def _place(self, operation: int, ready: int, first: int, stop: int) -> None:
        """In the option that ends first, if the machine's time that it takes counts twice."""
        floor = self._floor
        gaps = self._gaps
        best = first
        if floor.resource(first, 0) == floor.idle:  # it has happened
            self._start[operation] = self.end[operation] = ready
            self._option[operation] = first
            return
        least = INFEASIBLE
        added = 0
        place = 0
        for option in range(first, stop):
            machine = floor.resource(option, 0)
            duration = int(floor.duration[option])
            start, end = self._earliest_fit(operation, option, ready, least - 2 * duration)
            if end == INFEASIBLE:
                continue
            gap = self._gap[0]
            setup = floor.setups.detour(machine, gaps.before[gap], operation, gaps.after[gap])
            score = end + duration + setup
            if self.is_pinned[operation] and start > ready:
                score += INFEASIBLE // 4
            if score < least:
                best = option
                least = score
                added = setup
                self._start[operation], self.end[operation] = start, end
                copy_array(self._gap, self._best_gap)
                place = int(self._places[operation])
        self._option[operation] = best
        self._setup_time += added
        self._places[operation] = place
        for slot in range(floor.slot_count):
            if floor.resource(best, slot) != floor.idle:
                self._fill(floor.resource(best, slot), int(self._best_gap[slot]), operation)

    @kernel
    def _fill(self, resource: int, gap: int, operation: int) -> None:
        floor = self._floor
        gaps = self._gaps
        start = self._start[operation]
        end = self.end[operation]
        keeps = 2 * int(gaps.closes[gap] == INFEASIBLE)
        calendar = int(floor.calendar[resource])
        work = int(gaps.shortest[resource])
        if start - gaps.opens[gap] >= work:  # a gap may be all night
            keeps += int(floor.hours.fit(calendar, int(gaps.opens[gap]), work, True)[1] <= start)
        if keeps < 2 and gaps.closes[gap] - end >= work:
            keeps += 2 * int(floor.hours.fit(calendar, int(end), work, True)[1] <= gaps.closes[gap])
        gaps.fill(resource, gap, operation, start, end, keeps)

    @kernel
    def add(self, operation: int, may_choose: bool) -> None:
        """Place an operation, and first all that it waits for: on its machine, or the best.

        Helpers are always chosen anew, or a small delay could cost a wait for the next shift.
        """
        sorter = self._sorter
        placed = self._sorter.count
        sorter.add(operation)
        for due in sorter.order[placed : sorter.count]:
            first, stop = int(self._option_start[due]), int(self._option_start[due + 1])
            if not may_choose:
                machine = self._floor.resource(self._given_option[due], 0)
                while self._floor.resource(first, 0) != machine:
                    first += 1
                while self._floor.resource(stop - 1, 0) != machine:
                    stop -= 1
            self._settle(int(due), first, stop)

    @kernel
    def add_among(self, operation: int, first: int, stop: int) -> None:
        """Place an operation whose predecessors are placed, in the best of some of its options."""
        self._sorter.add(operation)
        self._settle(operation, first, stop)

    @kernel
    def earliest_start(self, operation: int, first: int, stop: int) -> int:
        """In any of these options."""
        ready = max(self._floor.arrival(operation, self.end), int(self.not_before[operation]))
        earliest = INFEASIBLE
        for option in range(first, stop):
            start, end = self._earliest_fit(operation, option, ready, earliest)
            earliest = min(earliest, start) if end < INFEASIBLE else earliest
        return earliest

    @kernel
    def _settle(self, operation: int, first: int, stop: int) -> None:
        ready = self._floor.arrival(operation, self.end)
        if not self.is_pinned[operation]:
            self._place(operation, max(ready, int(self.not_before[operation])), first, stop)
            return
        if self._timer.has_rules:
            place = self._places[operation]
            ready = self._timer.time(operation, self._option[operation], 0, ready)[0]
            self._places[operation] = place
        if ready > self._start[operation]:
            self._violation += int(ready - self._start[operation])
            self.end[operation] += ready - self._start[operation]

    @kernel
    def add_job(self, job: int) -> int:
        """Return when it ends."""
        end = -INFEASIBLE
        for operation in range(self._first[job], self._first[job + 1]):
            self.add(operation, True)
            end = max(end, int(self.end[operation]))
        return end

    @kernel
    def load_into(self, graph: "PlantGraph") -> None:
        """Once all is placed, make it the graph's solution."""
        for operation in range(1, graph.size + 1):
            graph.option[operation] = self._option[operation]
            self._start[operation] += self.end[operation]  # what has no duration comes first
        sort_by(self._start, self._sorter.order, self.spare)
        graph.load_order(self._sorter.order)
