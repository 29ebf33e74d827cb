"""Dispatching on a plant: each machine, once free, takes what scores most."""

import math

import numpy as np

from shopsearch.core import INFEASIBLE, Floats, Indices, Ints, Struct, kernel
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.shop.compiled import CompiledShop, Placements, ShopArrays
from shopsearch.shop.graph import PlantDecoder, options_taken

_MOST_SLACK = 1000.0  # in mean durations


class Dispatcher(Struct):
    """An entry is an operation on one of its machines. Times in scores count mean durations."""

    decoder: PlantDecoder
    # The rule. An operation's score is its `merit`, less these prices times what they are for.
    merit: Floats
    latest_start: Floats
    """From then on, it has no slack."""
    last_call: Floats
    """From then on, it goes before all others, for the sake of a pin or a deadline."""
    slack_price: float
    setup_price: float
    waiting_price: float
    detour_price: float
    """For a machine that takes longer than the operation's fastest."""
    kept_count: int
    """So many of an earlier plan's first operations are placed as they were."""
    is_patient: bool
    """If so, a machine chooses only once the work can start, and the best score gets a helper."""

    _floor: ShopArrays
    _unit: float
    _job: Indices
    _job_ends: Ints
    _entry_start: Indices  # by operation
    _operation: Indices  # by entry
    _first_option: Indices
    _detour: Floats
    _planned_start: Ints  # by operation; negative for a new one
    _planned_option: Ints
    _planned: Indices  # in the order of those starts
    _queue: Indices  # the entries of all machines, each from its `_queue_start`
    _queue_start: Indices
    _queue_stop: Indices
    _free: Ints  # by machine
    _next_turn: Ints
    _latest: Indices
    _bid: Floats
    _next_pin: Indices  # 0 if none is to come
    _pin_after: Indices  # by operation, on the same machine
    _missing: Indices  # by operation, its predecessors that are not placed; one if it is placed
    _ready: Ints
    _arrived: Indices
    _arrived_count: int

    def __init__(self, graph: PlantGraph, compiled: CompiledShop) -> None:
        nodes, machines = graph.stride, graph.floor.idle + 1
        self.decoder, self._floor, self._job = graph.new_decoder(), graph.floor, graph.job
        self._unit = max(compiled.duration.mean(), 1)
        placements = Placements(compiled)
        self._entry_start = placements.first
        self._operation = placements.operation
        self._first_option = placements.first_option
        firsts = placements.first_option[:-1]
        durations = np.minimum.reduceat(compiled.option_duration, firsts)
        self._detour = (durations - compiled.duration[placements.operation - 1]) / self._unit
        lengths = np.bincount(placements.machine, minlength=machines)
        self._queue, self._queue_start = np.zeros(len(firsts), np.int32), lengths.cumsum() - lengths
        self._queue_stop, self._latest = np.zeros((2, machines), np.int32)
        self._free, self._next_turn = np.zeros((2, machines), np.int64)
        self._bid = np.zeros(machines)
        self._next_pin = np.zeros(machines, np.int32)
        self._pin_after = np.zeros(nodes, np.int32)
        self._read_earlier_plan(compiled)
        self._missing, self._arrived = np.zeros((2, nodes), np.int32)
        self._ready, self._job_ends = (
            np.zeros(nodes, np.int64),
            np.zeros(compiled.job_count, np.int64),
        )
        self.merit, self.latest_start, self.last_call = np.zeros((3, nodes))

    def _read_earlier_plan(self, compiled: CompiledShop) -> None:
        planned = compiled.lowering.earlier_plan or {}
        self._planned_start, self._planned_option = np.full((2, len(self._job)), -1)
        for number, row in planned.items():
            self._planned_start[number + 1] = min(row.start * compiled.scale, compiled.horizon)
        options = options_taken(compiled, planned)
        self._planned_option[[number + 1 for number in options]] = list(options.values())
        self._planned = np.array(sorted(options, key=lambda n: planned[n][3:]), np.int32) + 1
        is_new = self._planned_option[1:] < 0
        is_new[list(compiled.lowering.started)] = False
        first_new = compiled.earliest_times[0, is_new].min(initial=compiled.horizon)
        self.undisturbed_count = int((self._planned_start[self._planned] < first_new).sum())

    @kernel
    def run(self) -> int:
        """Fill the decoder, and return its cost."""
        floor, turns = self._floor, self._next_turn
        self.decoder.clear()
        for machine in range(len(turns)):
            self._queue_stop[machine], self._latest[machine] = self._queue_start[machine], 0
            self._bid[machine] = 0
            self._next_pin[machine] = 0
            self._free[machine], turns[machine] = floor.free_from[machine], INFEASIBLE
        for index in range(len(floor.time_windows.pinned) - 1, -1, -1):
            pin = floor.time_windows.pinned[index]
            machine = self.decoder.machine_of(pin)
            self._pin_after[pin] = self._next_pin[machine]
            self._next_pin[machine] = pin
        for job in range(len(self._job_ends)):
            self._job_ends[job] = -INFEASIBLE
        for operation in range(1, len(self._missing)):
            self._missing[operation] = len(floor.predecessors.of(operation)) + 1
            self._count_down(operation)
        for operation in self._planned[: self.kept_count]:
            self._enqueue_arrivals()
            if self._missing[operation] == 0:
                self._repeat(int(operation))
        while True:
            self._enqueue_arrivals()
            first = 0
            for machine in range(len(turns)):
                if (turns[machine], -self._bid[machine]) < (turns[first], -self._bid[first]):
                    first = machine
            if turns[first] == INFEASIBLE:
                return self.decoder.cost(self._job_ends)
            self._take_turn(first)

    def cost_and_violation(self) -> tuple[int, int]:
        """Of the last run."""
        return self.decoder.cost_and_violation(self._job_ends)

    @kernel
    def _repeat(self, operation: int) -> None:
        """On its machine. If it is behind, with any helpers, or it might wait for a shift."""
        option, planned = int(self._planned_option[operation]), self._planned_start[operation]
        entry = self._entry_start[operation]
        while self._first_option[entry + 1] <= option:
            entry += 1
        self.decoder.not_before[operation] = planned
        if self.decoder.earliest_start(operation, option, option + 1) <= planned:
            self._place(operation, option, option + 1)
        else:
            self._place(operation, self._first_option[entry], self._first_option[entry + 1])
        self.decoder.not_before[operation] = -INFEASIBLE

    @kernel
    def _count_down(self, operation: int) -> None:
        self._missing[operation] -= 1
        self._arrived[self._arrived_count] = operation
        self._arrived_count += int(self._missing[operation] == 0)

    @kernel
    def _enqueue_arrivals(self) -> None:
        while self._arrived_count:
            self._arrived_count -= 1
            self._enqueue(int(self._arrived[self._arrived_count]))

    @kernel
    def _enqueue(self, operation: int) -> None:
        ready = self._ready[operation] = self._floor.arrival(operation, self.decoder.end)
        for entry in range(self._entry_start[operation], self._entry_start[operation + 1]):
            machine = self._floor.resource(self._first_option[entry], 0)
            if machine == self._floor.idle or self.decoder.is_pinned[operation]:
                self._place(operation, self._first_option[entry], self._first_option[entry + 1])
                return
            self._queue[self._queue_stop[machine]] = entry
            self._queue_stop[machine] += 1
            self._next_turn[machine] = min(
                self._next_turn[machine], max(ready, self._free[machine])
            )

    @kernel
    def _place(self, operation: int, first: int, stop: int) -> None:
        """In the best of some options on one machine."""
        self.decoder.add_among(operation, first, stop)
        machine, end = self._floor.resource(first, 0), self.decoder.end[operation]
        if end >= self._free[machine] and not self.decoder.is_pinned[operation]:
            self._latest[machine], self._free[machine] = operation, end
            if self._next_turn[machine] < INFEASIBLE:
                self._next_turn[machine] = end
        self._missing[operation], job = 1, self._job[operation]
        self._job_ends[job] = max(self._job_ends[job], self.decoder.end[operation])
        for other in self._floor.successors.of(operation):
            self._count_down(int(other))

    @kernel
    def _take_turn(self, machine: int) -> None:
        floor, turn, kept = self._floor, int(self._next_turn[machine]), self._queue_start[machine]
        now = floor.hours.fit(int(floor.calendar[machine]), turn, 0, True)[0]
        pin = self._next_pin[machine]
        if pin != 0 and floor.release[pin] <= now:
            self._next_pin[machine] = self._pin_after[pin]
            if self.decoder.end[pin] >= self._free[machine]:
                self._latest[machine] = pin
                self._free[machine] = self.decoder.end[pin]
                self._next_turn[machine] = max(turn, self.decoder.end[pin])
            return
        best, most, first_ready = -1, -math.inf, INFEASIBLE
        for entry in self._queue[kept : self._queue_stop[machine]]:
            operation = self._operation[entry]
            if self._missing[operation]:  # another machine took it
                continue
            self._queue[kept], first_ready = entry, min(first_ready, int(self._ready[operation]))
            kept += 1
            if self._ready[operation] <= now + self._unit:
                score = self._score(int(entry), machine, now)
                best, most = (int(entry), score) if score > most else (best, most)
        self._queue_stop[machine] = kept
        start, self._bid[machine] = max(now, first_ready), most
        if start <= turn and self.is_patient:
            options = self._first_option[best], self._first_option[best + 1]
            start = self.decoder.earliest_start(self._operation[best], options[0], options[1])
        if start > turn:  # others may come before it
            self._next_turn[machine] = start
            return
        self._place(self._operation[best], self._first_option[best], self._first_option[best + 1])

    @kernel
    def _idle_for_a_pin(self, entry: int, machine: int, now: int, start: int) -> int:
        """If it does not fit before the machine's next pin, the machine stands until then."""
        floor, pin = self._floor, self._next_pin[machine]
        end = start + floor.duration[self._first_option[entry]]
        end += floor.setups.between(machine, self._operation[entry], pin)
        return int(max(floor.release[pin] - now, 0)) * int(end > floor.release[pin])

    @kernel
    def _score(self, entry: int, machine: int, now: int) -> float:
        operation, unit = self._operation[entry], self._unit
        setup = self._floor.setups.between(machine, self._latest[machine], operation)
        waiting = max(self._ready[operation] - now - setup, 0)
        if self._next_pin[machine] != 0:
            waiting += self._idle_for_a_pin(entry, machine, now, now + setup + waiting)
        slack = min(max(self.latest_start[operation] - now, 0) / unit, _MOST_SLACK)
        score = (
            self.merit[operation]
            - self.slack_price * slack
            - self.detour_price * self._detour[entry]
        )
        score -= (self.setup_price * setup + self.waiting_price * waiting) / unit
        if now >= self.last_call[operation]:
            score += 1e6 + 100 * (now - self.last_call[operation]) / unit
        return float(score)


@kernel
def latest_starts(
    floor: ShopArrays, order: Indices, is_pinned: Indices, allowance: Floats, times: Floats
) -> None:
    """From each operation's own latest end, in `times`, to its start in view of all after it.

    Nothing is gained by being early for a pin, so what follows a pin plays no part before it.
    """
    arcs = floor.successors
    for place in range(len(order) - 1, -1, -1):
        operation = order[place]
        for arc in range(arcs.start[operation], arcs.start[operation + 1]):
            if not is_pinned[operation]:
                times[operation] = min(times[operation], times[arcs.other[arc]] - arcs.wait[arc])
        times[operation] -= allowance[operation]
