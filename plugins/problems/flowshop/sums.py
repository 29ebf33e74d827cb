"""The flow shop under any objective of its jobs' ends."""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    STANDARD_CAPABILITIES,
    Ints,
    Ints32,
    Random,
    copy_array,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
    typed,
)
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.lineup import Lineup
from shopsearch.shop.compiled import Costs, ScalarizedObjective


class PricedSequence(Lineup):
    """A job that is out of the sequence counts as ending at its earliest."""

    offered_capabilities = STANDARD_CAPABILITIES

    costs: Costs
    _fronts: Any  # by machine and place; a subclass gives it a width
    _duration: Any
    _stride: int
    _prefix: Ints
    _front: Ints
    _ends: Ints
    _ends_by_place: Ints  # a row of the jobs' ends for each place

    def __init__(
        self, line: FlowShopData, scalarized: ScalarizedObjective, random: Random, width: Any
    ) -> None:
        super().__init__(line, random)
        self.costs, self._stride = Costs(scalarized), (line.jobs // LANES + 1) * LANES
        self._fronts = np.zeros(line.machines * self._stride, width)
        self._duration = line.duration.ravel().astype(width)
        self._prefix, self._front = np.zeros((2, line.machines), np.int64)
        self._ends, self._ends_by_place = (
            np.zeros(line.jobs, np.int64),
            np.zeros(line.jobs**2, np.int64),
        )

    def rebuild_temperature(self) -> float:
        """A share of what it would cost to delay all jobs by the mean duration."""
        self.retime()
        delay = int(self.line.duration.mean()) + 1
        return max(self.costs.total(self._ends + delay, 0) - self.cost, 1) / 25

    def starts(self) -> np.ndarray:
        ends = np.zeros((self.line.machines, self.size), np.int64)
        self.line.complete(self.order, ends)
        return np.asarray(ends.T - self.line.duration[self.order])

    @kernel
    def retime(self) -> None:
        copy_array(self.costs.earliest_end, self._ends)
        self._front.fill(0)
        for job in self.order[: self.length]:
            self.line.append(self._front, job, job, self._front)
            self._ends[job] = self._front[-1]
        self.cost = self.costs.total(self._ends, 0)

    @kernel
    def price_places(self) -> None:
        """Each job is timed at once for all the places before it, each in a vector lane."""
        line, size, fronts, mover = self.line, self.size, self._fronts, self.order[self.length - 1]
        table, last = self._ends_by_place, (line.machines - 1) * self._stride
        copy_array(self.costs.earliest_end, self._ends)
        self._prefix.fill(0)
        fronts.fill(0)  # spare lanes are timed too, and must not overflow
        for place in range(self.length):
            copy_array(self._ends, table[place * size : (place + 1) * size])
            line.append(self._prefix, mover, mover, self._front)
            table[place * size + mover] = self._front[-1]
            for machine in range(line.machines):
                fronts[machine * self._stride + place] = self._front[machine]
            if place < self.length - 1:
                job = self.order[place]
                self._append_to_all(job, place + 1)
                for earlier in range(place + 1):
                    table[earlier * size + job] = fronts[last + earlier]
                line.append(self._prefix, job, job, self._prefix)
                self._ends[job] = self._prefix[-1]
        for place in range(self.length):
            self.prices[place] = self.costs.total(table[place * size : (place + 1) * size], 0)

    @kernel
    def _append_to_all(self, job: int, count: int) -> None:
        fronts, machines = self._fronts, self.line.machines
        for place in range(0, count, LANES):
            above = load_lanes(fronts, place)
            for machine in range(machines):
                cell = machine * self._stride + place
                above = (
                    max_lanes(above, load_lanes(fronts, cell))
                    + self._duration[job * machines + machine]
                )
                store_lanes(fronts, cell, above)


def priced_sequence(
    line: FlowShopData, scalarized: ScalarizedObjective, random: Random
) -> PricedSequence:
    times, width = (Ints32, np.int32) if 2 * line.duration.sum() < 2**31 else (Ints, np.int64)
    sequence: PricedSequence = typed(PricedSequence, _fronts=times, _duration=times)(
        line, scalarized, random, width
    )
    return sequence
