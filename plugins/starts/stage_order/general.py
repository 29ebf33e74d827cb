"""The decoder of any other shop: first come, first served."""

import numpy as np

from shopsearch.core import INFEASIBLE, LANES, Floats, Indices, Ints, Ints32, Struct, kernel
from shopsearch.shop.compiled import Appender, Costs, NumberQueue
from shopsearch.shop.models import GeneralModel
from shopsearch.shop.timetable import Draft


class FirstComeFirstServed(Struct):
    """A job enters the shop when the one before it in the order has begun.

    Each operation, in the order of arrival, takes the machine on which it ends first, if the
    machine's time counts twice. A pin only holds its operation back.
    """

    costs: Ints
    scores: Floats
    """By lane: the cost in steps of time and, under a maximum, the machines' mean last end."""
    _appender: Appender
    _objective: Costs
    _cost_of_a_step: float
    _queue: NumberQueue
    _job: Indices
    _job_first: Indices
    _missing: Indices  # by operation: its predecessors that are not placed, and its job's entering
    _job_ends: Ints
    _machine_ends: Ints
    _placed: Indices
    _setup_time: int

    def __init__(self, model: GeneralModel) -> None:
        compiled = model.compiled
        self._appender = Appender(compiled, model.floor, keeps_pins=False)
        self._objective = Costs(model.scalarized)
        is_a_maximum = model.scalarized.is_longest_path
        self._cost_of_a_step = 1 if is_a_maximum else model.typical_cost / model.mean_duration
        self._queue = NumberQueue(compiled.operation_count + 1)
        self._job = np.append(0, compiled.job)
        self._job_first = compiled.job_start.astype(np.int32) + 1
        self._missing = np.zeros(len(self._job), np.int32)
        self._job_ends = np.zeros(compiled.job_count, np.int64)
        self._machine_ends = np.zeros(model.floor.idle + 1, np.int64)
        self._placed = np.zeros(compiled.operation_count, np.int32)
        self.costs, self.scores = np.zeros(LANES, np.int64), np.zeros(LANES)

    @kernel
    def _count_down(self, operation: int, earliest: int) -> None:
        self._missing[operation] -= 1
        if self._missing[operation] == 0:
            arrival = self._appender.floor.arrival(operation, self._appender.end)
            self._queue.push(operation, max(arrival, earliest))

    @kernel
    def _place(self, operation: int) -> None:
        appender, placements = self._appender, self._appender.placements
        ready = appender.floor.arrival(operation, appender.end)
        best, least = (0, 0, 0), INFEASIBLE
        for placement in range(placements.first[operation], placements.first[operation + 1]):
            fit = appender.fit(operation, int(placements.first_option[placement]), ready)
            score = fit[2] + appender.floor.duration[fit[0]] + appender.setup_for(operation, fit[0])
            if score < least:
                best, least = fit, score
        option, start, end = best
        self._setup_time += appender.setup_for(operation, option)
        appender.append(operation, option, start, end)
        self._machine_ends[appender.floor.resource(option, 0)] = end
        self._job_ends[self._job[operation]] = max(self._job_ends[self._job[operation]], end)

    @kernel
    def _decode_lane(self, orders: Ints32, lane: int) -> None:
        appender, floor = self._appender, self._appender.floor
        appender.rewind()
        for operation in range(1, len(self._missing)):
            self._missing[operation] = len(floor.predecessors.of(operation)) + 1
            self._job_ends[self._job[operation]] = -INFEASIBLE
        for machine in range(len(self._machine_ends)):
            self._machine_ends[machine] = 0
        self._setup_time = count = now = 0
        place, newest = lane, -1  # the job that has entered and not begun
        while count < len(self._placed):
            if place < len(orders) and (newest < 0 or self._queue.count == 0):
                newest = int(orders[place])
                place += LANES
                for operation in range(self._job_first[newest], self._job_first[newest + 1]):
                    self._count_down(operation, now)
                continue
            operation = self._placed[count] = self._queue.pop()
            count += 1
            self._place(operation)
            if self._job[operation] == newest:
                now, newest = int(appender.start[operation]), -1
            for other in floor.successors.of(operation):
                self._count_down(int(other), 0)

    @kernel
    def decode(self, orders: Ints32) -> None:
        """Set `costs` and `scores` for eight orders, which go by place and lane."""
        for lane in range(LANES):
            self._decode_lane(orders, lane)
            self.costs[lane] = self._objective.total(self._job_ends, self._setup_time)
            self.scores[lane] = self.costs[lane] / self._cost_of_a_step
            if self._objective.peak_count:
                total = used = 0
                for end in self._machine_ends:
                    total += end
                    used += int(end > 0)
                self.scores[lane] = (self.scores[lane] + total / max(used, 1)) / 2

    def draft(self, order: np.ndarray) -> Draft:
        self.decode(order.repeat(LANES))
        return Draft(self._placed.copy(), self._appender.start.copy(), self._appender.option.copy())
