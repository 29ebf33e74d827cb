"""Pins and deadlines, the two rules that an order of the operations can break."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    Indices,
    Ints,
    Label,
    Row,
    Struct,
    exact,
    kernel,
    shown,
    when,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.checker import describe

BROKEN = INFEASIBLE // 2
"""The least cost of a plan that breaks one. The objective keeps all others below half of this."""


class Pin(NamedTuple):
    start: Amount
    machine: Label | None = None
    """None leaves the choice among its machines open."""


def limit_violations(plant: Any, placed: Mapping[int, Row]) -> Iterator[str]:
    for operation, (start, machine) in plant.open_pins.items():
        if (row := placed.get(operation)) is None:
            continue
        if delay := exact(row.start) - start:
            yield (
                f"{describe(row)} is pinned at {when(start)}, but starts at {when(row.start)}: "
                f"{shown(abs(delay))} too {'late' if delay > 0 else 'early'}"
            )
        if machine is not None and str(machine) not in plant.names_of(row.machine):
            yield f"{describe(row)} is pinned on machine {machine}, but is on {row.machine}"
    for job, deadline in plant.open_deadlines.items():
        ends = [placed[n].end for n in range(*plant.job_start[job : job + 2]) if n in placed]
        if ends and (delay := exact(max(ends)) - deadline) > 0:
            yield (
                f"job {plant.job_labels[job]} ends at {when(max(ends))}, "
                f"{shown(delay)} after its deadline at {when(deadline)}"
            )


class TimeWindows(Struct):
    """The search treats a pin as a release date, and as a limit on the start."""

    exist: bool
    pinned: Indices
    """In the order of their starts."""
    pin_start: Ints
    jobs: Indices
    deadline: Ints
    _price: int

    def __init__(self, plant: Any, horizon: int, cost_of_a_step: int) -> None:
        pins = sorted((pin.start, number + 1) for number, pin in plant.open_pins.items())
        self.pinned = np.array([operation for _, operation in pins], np.int32)
        self.pin_start = np.array([int(start * plant.scale) for start, _ in pins], np.int64)
        self.jobs = np.array(list(plant.open_deadlines), np.int32)
        deadlines = [int(time * plant.scale) for time in plant.open_deadlines.values()]
        self.deadline = np.array(deadlines, np.int64)
        self.exist = bool(pins or deadlines)
        most = (len(pins) + len(deadlines)) * horizon + 1
        self._price = max(min(cost_of_a_step, BROKEN // 2 // most), 1)

    @kernel
    def violation(self, job_ends: Ints) -> int:
        """Of the deadlines, in steps."""
        total = 0
        for index in range(len(self.jobs)):
            total += max(int(job_ends[self.jobs[index]] - self.deadline[index]), 0)
        return total

    @kernel
    def cost(self, violation: int) -> int:
        """The objective plays no part, so that it cannot hold a search in a broken plan."""
        return BROKEN + self._price * min(violation, BROKEN // 2 // self._price)
