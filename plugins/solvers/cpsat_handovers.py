"""Shops without buffers, and lines with one order of jobs, as CP-SAT programs."""

import collections
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopsearch.plugins.solvers.cpsat_shop import ShopFormulation
from shopsearch.shop import NO_SWAPS, NO_WAIT


class HandoverFormulation(ShopFormulation):
    def build(self) -> None:
        super().build()
        shop, handover_rule = self.model.shop, self.model.handover_rule
        self._handing_over = {n for n in range(len(shop.job) - 1) if shop.job[n] == shop.job[n + 1]}
        if handover_rule == NO_WAIT:
            for operation in sorted(self._handing_over):
                self.program.add(self.starts[operation + 1] == self.ends[operation])
            if clashes := getattr(self.model, "clashes", None):
                self._add_gaps(clashes)
        elif handover_rule:
            self._add_stays(self.starts, 1)
        if handover_rule == NO_SWAPS:
            self._forbid_swaps()

    def code(self, value: Callable[[Any], int]) -> Any:
        if self.model.handover_rule != NO_SWAPS:
            return super().code(value)
        # Rows do not tell the order within one instant, on which it depends whether jobs swap.
        stays = [(value(entry), value(leaves)) for entry, leaves in self._stays]
        return np.array(sorted(range(len(stays)), key=stays.__getitem__), np.int32) + 1

    def _add_gaps(self, clashes: Any) -> None:
        """Implied, but one choice of a gap for two jobs settles all of their machines."""
        program, shop = self.program, self.model.shop
        starts = [self.starts[first] for first in shop.job_start[:-1]]
        for other, job in self.in_time(itertools.combinations(range(shop.job_count), 2)):
            pair = job * shop.job_count + other
            own = slice(*clashes.first[pair : pair + 2])
            lows, highs = [-shop.horizon, *clashes.high[own]], [*clashes.low[own], shop.horizon]
            choices = [program.new_bool_var("") for _ in lows]
            program.add_exactly_one(choices)
            for low, high, is_chosen in zip(lows, highs, choices, strict=True):
                lag = starts[job] - starts[other]
                program.add_linear_constraint(lag, int(low), int(high)).only_enforce_if(is_chosen)

    def _forbid_swaps(self) -> None:
        """Split each instant into ticks. A machine is then free only a tick after its job left."""
        shop = self.model.shop
        ticks = len(shop.job) + 1
        entries = [self.program.new_int_var(0, ticks * (shop.horizon + 1), "") for _ in self.starts]
        for entry, start in zip(entries, self.starts, strict=True):
            self.program.add_linear_constraint(entry - ticks * start, 0, ticks - 1)
        self._add_stays(entries, ticks)

    def _add_stays(self, entries: Sequence[Any], ticks: int) -> None:
        program, shop = self.program, self.model.shop
        stays, latest = collections.defaultdict(list), ticks * (shop.horizon + 2)
        self._stays: list[tuple[Any, Any]] = []
        for operation, entry in enumerate(self.in_time(entries)):
            machine, least = shop.machine[operation], int(shop.duration[operation]) * (ticks == 1)
            if operation in self._handing_over:
                moves_on = ticks > 1 and shop.machine[operation + 1] != machine
                leaves = entries[operation + 1] + int(moves_on)
                program.add(entries[operation + 1] >= entry + int(ticks > 1))
            elif ticks == 1 or shop.duration[operation]:
                leaves = ticks * self.ends[operation]
            else:
                leaves = entry + 1
            self._stays.append((entry, leaves))
            length = program.new_int_var(least, latest, "")
            stays[machine].append(program.new_interval_var(entry, length, leaves, ""))
        for own in stays.values():
            program.add_no_overlap(own)


class LineupFormulation(HandoverFormulation):
    def build(self) -> None:
        super().build()
        shop, width = self.model.shop, self.model.machine_count
        if self.model.handover_rule and shop.duration.all():
            return  # no job can overtake
        for jobs in self.in_time(itertools.combinations(range(0, len(shop.job), width), 2)):
            keeps = self.program.new_bool_var("")
            for (ahead, behind), literal in [(jobs, keeps), (jobs[::-1], ~keeps)]:
                for step in range(width):
                    is_held = self.model.handover_rule and step + 1 < width
                    leaves = self.starts[ahead + step + 1] if is_held else self.ends[ahead + step]
                    self.program.add(self.starts[behind + step] >= leaves).only_enforce_if(literal)
