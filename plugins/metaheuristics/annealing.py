import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from shopsearch.core import Floats, Metaheuristic, Search, UsageError, kernel, parameter
from shopsearch.plugins.metaheuristics.scan import PICK_HELP, Pick, Scan

# As shares of the mean change in cost over sampled moves.
_HOT, _COLD = 0.5, 0.02
# Halkina's settings, in the objective's units.
_SWEEP_HOT, _SWEEP_COLD, _SWEEP_FACTOR, _SWEEP_EPSILON = 1.0, 0.00001, 0.9, 0.001
_MAX_SWEEPS = 1000


@kernel
def _can_go_on(search: Search, scan: Scan) -> bool:
    """Begin an iteration. False if the budget is spent, or the solution cannot change at all."""
    if not search.step() or (scan.count == 0 and not search.kick()):
        return False
    if scan.refused >= scan.count:
        scan.relist()  # it may list other moves, as when there are several critical paths
    return True


@kernel
def _cool_over_budget(search: Search, scan: Scan, hot: float, cold: float) -> None:
    scan.relist()
    progress = -1.0
    while _can_go_on(search, scan):
        if search.progress() - progress > 0.0005:
            progress = search.progress()
            search.temperature = hot * math.pow(cold / hot, progress)
        if scan.count:
            scan.attempt()


@kernel
def _cool_by_sweeps(
    search: Search, scan: Scan, cold: float, factor: float, epsilon: float, means: Floats
) -> None:
    scan.relist()
    sweeps = 0
    while search.temperature >= cold:
        # A sweep is so many accepted moves, or a try of the whole neighborhood for each of them.
        length, accepted, total = max(search.state.critical_size, 1), 0, 0.0
        for _ in range(length * max(scan.count, 1)):
            if not _can_go_on(search, scan):
                return
            if scan.count and scan.attempt():
                accepted, total = accepted + 1, total + search.state.cost
            if accepted == length:
                break
        mean = means[sweeps] = total / accepted if accepted else search.state.cost
        settled = sweeps + 1 == len(means)
        for earlier in means[:sweeps]:
            settled |= abs(mean - earlier) <= epsilon * abs(earlier)
        sweeps = 0 if settled else sweeps + 1
        search.temperature *= factor if settled else 1.0


@attrs.frozen
class Annealing(Metaheuristic):
    """Judge one neighbor at a time, at a falling temperature."""

    name = "annealing"
    aliases = ("sa",)
    citation = "Kirkpatrick, Gelatt and Vecchi 1983; cooling by sweeps after Halkina"
    defaults = {"acceptance": "metropolis"}

    pick: Pick | None = parameter(None, f"{PICK_HELP}; unset, random (sweeps: first)")
    cooling: Literal["budget", "sweeps"] = parameter(
        "budget", "Cool evenly over the budget, or whenever a sweep's mean repeats, and then stop"
    )
    start: float | None = parameter(
        None,
        "First temperature, in the objective's units; unset, sampled (sweeps: 1)",
        above=0,
        tune=(0.1, 1000.0),
    )
    end: float | None = parameter(
        None, "Last temperature; unset, sampled (sweeps: 0.00001)", above=0, tune=(0.01, 100.0)
    )
    factor: float | None = parameter(
        None, "Sweeps: what each cooling multiplies by; unset, 0.9", above=0, at_most=0.9999
    )
    epsilon: float | None = parameter(
        None, "Sweeps: how near two means must be, relatively; unset, 0.001", at_least=0
    )

    def validate(self) -> None:
        if self.cooling == "budget" and (self.factor, self.epsilon) != (None, None):
            raise UsageError("annealing: factor and epsilon need cooling=sweeps")
        by_sweeps = self.cooling == "sweeps"
        start = self.start or (_SWEEP_HOT if by_sweeps else math.inf)
        if (self.end or (_SWEEP_COLD if by_sweeps else 0)) > start:
            raise UsageError("annealing: the end temperature is above the start")

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        acceptance, is_set = parts["acceptance"], (self.start, self.end) != (None, None)
        if is_set and self.cooling == "budget" and not acceptance.follows_temperature:
            raise UsageError(
                f"the acceptance {acceptance.spec} ignores annealing's start and end. "
                "Use metropolis or threshold, without a constant of their own."
            )

    def run(self, search: Search) -> None:
        scan = Scan(search, self.pick or ("first" if self.cooling == "sweeps" else "random"))
        unit = search.cost_unit
        if self.cooling == "sweeps":
            search.temperature = (self.start or _SWEEP_HOT) * unit
            epsilon = _SWEEP_EPSILON if self.epsilon is None else self.epsilon
            cold, factor = (self.end or _SWEEP_COLD) * unit, self.factor or _SWEEP_FACTOR
            _cool_by_sweeps(search, scan, cold, factor, epsilon, np.zeros(_MAX_SWEEPS))
        else:
            loss = search.typical_loss()
            hot = self.start * unit if self.start else max(_HOT * loss, (self.end or 0) * unit)
            cold = self.end * unit if self.end else min(_COLD * loss, hot)
            _cool_over_budget(search, scan, hot, cold)
