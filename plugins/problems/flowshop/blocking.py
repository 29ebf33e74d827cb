"""The flow shop without buffers: a job leaves a machine only when the next one is free."""

from typing import Any

import numpy as np

from shopsearch.core import (
    LANES,
    STANDARD_CAPABILITIES,
    Indices,
    Ints,
    Random,
    kernel,
    load_lanes,
    max_lanes,
    store_lanes,
    typed,
    where_equal,
)
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.insertion import (
    Insertions,
    NarrowInsertions,
)
from shopsearch.plugins.problems.flowshop.lineup import Lineup
from shopsearch.plugins.problems.flowshop.sequence import JobSequence


class BlockingInsertions(Insertions):
    """`_ends` has when the last job leaves a machine; `_rests` counts from the first's entry."""

    @kernel
    def _find_rests(self, order: Indices) -> None:
        rests, machines = self._rests, self.line.machines
        places, zero = load_lanes(self._places, 0), load_lanes(self._places, LANES)
        for machine in range(machines):
            store_lanes(rests, (len(order) * machines + machine) * LANES, zero)
        for place in range(len(order) - 1, -1, -1):
            duration, row = (
                self._duration[order[place] * machines :],
                (place + 1) * machines * LANES,
            )
            below = old = load_lanes(rests, row + (machines - 1) * LANES)
            for mirrored in range(machines):
                machine = machines - 1 - mirrored & 0xFFFFFFF
                behind = load_lanes(rests, row + max(machine - 1, 0) * LANES) if machine else zero
                below = max_lanes(below + duration[machine], behind)
                store_lanes(
                    rests,
                    row + (machine - machines) * LANES,
                    where_equal(places, place, old, below),
                )
                old = behind

    @kernel
    def _scan_gaps(self, order: Indices, first_job: int) -> None:
        line, ends, machines, stride = self.line, self._ends, self.line.machines, self._padded_jobs
        places, zero = load_lanes(self._places, 0), load_lanes(self._places, LANES)
        for machine in range(machines):
            store_lanes(ends, machine * LANES, zero)
        for gap in range(len(order) + 1):
            duration = self._duration[(order[gap] if gap < len(order) else line.jobs) * machines :]
            above = own = old = load_lanes(ends, 0)
            length = slack = zero
            for machine in range(machines):
                # Append the lane's job, join the suffix; and, for the next gap, append this one's.
                ahead = load_lanes(ends, (machine + 1) * LANES) if machine + 1 < machines else zero
                own = max_lanes(
                    own + load_lanes(self._own_duration, machine * stride + first_job), ahead
                )
                through = own + load_lanes(self._rests, (gap * machines + machine) * LANES)
                length, slack = max_lanes(length, through), slack + through
                above = max_lanes(above + duration[machine], ahead)
                store_lanes(ends, machine * LANES, where_equal(places, gap, old, above))
                old = ahead
            length = where_equal(places, gap - 1, self.never, length)
            store_lanes(self.makespans, gap * LANES, where_equal(places, gap, self.never, length))
            store_lanes(self.slacks, gap * LANES, slack)


@kernel
def depart(departures: Ints, durations: Ints) -> None:
    """From when a sequence's last job leaves each machine, to when one more would."""
    time, machines = departures[0], len(durations)
    for machine in range(machines):
        ahead = departures[machine + 1] if machine + 1 < machines else 0
        time = departures[machine] = max(time + durations[machine], ahead)


class BlockingSequence(Lineup):
    offered_capabilities = STANDARD_CAPABILITIES

    insertions: Any  # a subclass gives it a width
    _departures: Ints
    _batches: Indices

    restore_one, refine = JobSequence.restore_one, JobSequence.refine

    def __init__(self, line: FlowShopData, insertions: Any, random: Random) -> None:
        super().__init__(line, random)
        self.insertions, self._departures = insertions, np.zeros(line.machines, np.int64)
        self._batches = np.arange(0, line.jobs, LANES, dtype=np.int32)

    def rebuild_temperature(self) -> float:
        return float(self.line.duration[:-1].mean()) / 10

    def starts(self) -> np.ndarray:
        departures, rows = np.zeros(self.line.machines, np.int64), []
        for job in self.order:
            entry = departures[0]
            depart(departures, self.line.duration[job])
            rows.append([entry, *departures[:-1]])
        return np.array(rows)

    @kernel
    def retime(self) -> None:
        self._departures.fill(0)
        for job in self.order[: self.length]:
            depart(self._departures, self.line.duration[job])
        self.cost = self._departures[-1]

    @kernel
    def price_places(self) -> None:
        job = self.order[self.length - 1]
        self.insertions.evaluate(self.order[: self.length - 1], job - job % LANES)
        for place in range(self.length):
            self.prices[place] = self.insertions.makespans[place * LANES + job % LANES]


def blocking_sequence(
    line: FlowShopData, tables: dict[str, np.ndarray], random: Random
) -> BlockingSequence:
    widths = NarrowInsertions.__annotations__
    kind = typed(
        BlockingInsertions,
        **(widths if tables["_duration"].dtype == np.int32 else dict.fromkeys(widths, Ints)),
    )
    sequence: BlockingSequence = typed(BlockingSequence, insertions=kind)(
        line, kind(line, tables), random
    )
    return sequence
