"""The model of a job shop, flexible or not, whose operations are booked at fixed times."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    EXACT_MODEL,
    INFEASIBLE,
    Capability,
    Component,
    Indices,
    InputError,
    Label,
    Model,
    Move,
    Number,
    Objective,
    Random,
    Row,
    UsageError,
    Verdict,
    exact,
    plain,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.defaults import default_parts
from shopsearch.shop.explanations.details import shop_details
from shopsearch.shop.graph.earlier_plan import options_taken
from shopsearch.shop.models.plant import PlantModel
from shopsearch.shop.models.timing_faults import booking_faults
from shopsearch.shop.schedule import match_rows
from shopsearch.shop.timetable.changes import NO_OPTION, mean_duration, usual_price
from shopsearch.shop.timetable.state import Timetable

_RESOLUTIONS = (1000, 100, 10, 1)  # a change may be worth less than one step of the objective
# As multiples of the price of a change:
_HOT = (1.5, 6)  # a small shop that is stirred hard keeps needless changes
_COLD = 0.02
_OPERATIONS_PER_DEGREE = 150


class TimetableModel(Model):
    """The graph's model of the same case has its checker, its bound and its notes."""

    representation = Timetable
    broken_cost = BROKEN

    def __init__(
        self, compiled: CompiledShop, objective: Objective, change_cost: Amount = 0
    ) -> None:
        """With a `change_cost`, in the objective's units, it keeps near the earlier plan."""
        self._plant = plant = PlantModel(attrs.evolve(compiled, keeps_times=True), objective)
        if only_exact := compiled.exact_only_constraints:
            raise UsageError(
                f"a timetable cannot keep {only_exact[0].name}, which has only a CP-SAT part"
            )
        self.shop = plant.shop
        self.objective_name = plant.objective_name
        self.scale = plant.scale
        self.machine_count = plant.machine_count
        self.has_ranks = plant.has_ranks
        self._objective = objective
        self._change_cost = change_cost
        # Nothing may move for the sake of a tie-break.
        self.scalarized = ScalarizedObjective(self.shop, objective, breaks_ties=not change_cost)
        self._resolution = self._finest_resolution() if change_cost else 1
        self.tie_range = self.scalarized.digits[0] * self._resolution
        self._price = max(round(change_cost * self.scale * self.tie_range), int(change_cost > 0))

    def _finest_resolution(self) -> int:
        rank = self.scalarized.ranks[0]
        steps = (
            max(-rank.least, rank.most)
            + 1
            + self.shop.operation_count * self._change_cost * rank.scale
        )
        for resolution in _RESOLUTIONS:
            if steps * self.scalarized.digits[0] * resolution < INFEASIBLE // 4:
                return resolution
        raise InputError(
            "times, weights and --change-cost are too large together: use larger units"
        )

    def with_objective(self, objective: Objective) -> "TimetableModel":
        return TimetableModel(self.shop, objective, self._change_cost)

    def with_change_cost(self, change_cost: Number | None) -> "TimetableModel | None":
        return priced_model(self._plant, change_cost)

    @functools.cached_property
    def _floor(self) -> ShopArrays:
        return ShopArrays(self.shop, self.tie_range)

    def new_state(self, random: Random) -> Timetable:
        return Timetable(
            self.shop, random, self.scalarized, self._floor, self._resolution, self._price
        )

    def lost_capabilities(self) -> Mapping[Capability, str]:
        priced = {EXACT_MODEL: "none has a price on changes"} if self._change_cost else {}
        return {**self._plant.lost_capabilities(), **priced}

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        traits = {"timetable", "dated"} if self.shop.has_due_dates else {"timetable"}
        parts = dict(default_parts(self, metaheuristic, traits))
        price = float(self._change_cost or usual_price(self.shop, self.scalarized))
        open_count = self.shop.operation_count - len(self.shop.lowering.started)
        hot = float(np.clip(open_count / _OPERATIONS_PER_DEGREE, *_HOT))
        parts["metaheuristic"] += f":start={hot * price:.6g},end={_COLD * price:.6g}"
        return parts

    def advice_on(self, component: Component) -> str:
        if not PlantModel.representation.suits(component.representation):
            return ""
        return "It is for graphs, and this is solved on a timetable."

    def decode(self, state: Timetable) -> list[Row]:
        columns = (column[1:].tolist() for column in (state.start, state.end, state.option))
        rows = self.shop.schedule(*columns)
        return sorted(
            (rows[node - 1] for node in state.in_order().tolist()), key=lambda row: row[3:]
        )

    def encode(self, schedule: Sequence[Row]) -> Indices:
        compiled, placed = self.shop, match_rows(self.shop, schedule)[0]
        options, code = options_taken(compiled, placed), np.zeros((4, len(placed)), np.int32)
        for turn, (number, row) in enumerate(placed.items(), 1):
            start = min(max(compiled.steps(exact(row.start)), 0), compiled.horizon)
            has_length = row.end > row.start
            code[:, number] = (
                options[number],
                *divmod(2 * start + has_length, 2**31),
                0 if has_length else turn,
            )
        return code.ravel()

    def start_faults(self, schedule: Sequence[Row]) -> Sequence[str]:
        return self._plant.start_faults(schedule)

    def load_start(self, state: Timetable, schedule: Sequence[Row]) -> None:
        """When planning again, the cheapest of a few repairs of the earlier plan."""
        compiled = self.shop
        if (planned := compiled.lowering.earlier_plan) is None:
            super().load_start(state, schedule)
            return
        starts = np.append(0, compiled.earliest_times[0])
        options = np.full(len(starts), NO_OPTION)
        for number, row in planned.items():
            starts[number + 1] = max(compiled.steps(exact(row.start)), 0)
        for number, option in options_taken(compiled, planned).items():
            options[number + 1] = option
        best, least = state.new_code(), INFEASIBLE
        for shoves in (0, 10, 100, 10 * state.size):
            state.adopt(starts, options, shoves)
            if state.cost < least:
                least = state.cost
                state.save(best)
        state.load(best)

    def tidy_best(self, state: Timetable) -> None:
        state.close_gaps(state.in_order())

    def check(self, schedule: Sequence[Row]) -> Verdict:
        return self._plant.check(schedule)

    def explain_failure(self, schedule: Sequence[Row]) -> Verdict:
        return self._plant.explain_failure(schedule)

    def hopeless_rules(self) -> Sequence[str]:
        return self._plant.hopeless_rules()

    def notes(self) -> list[str]:
        return self._plant.notes()

    def bound(self) -> Number | None:
        return self._plant.bound()

    def cost_limit(self, objective: Number) -> int:
        """With a price, only a plan without changes is surely as good as it can be."""
        limit = super().cost_limit(objective)
        return limit if abs(limit) >= INFEASIBLE - 1 else limit - self._resolution + 1

    def optimal_cost(self, bound: Number) -> int:
        if not self.has_ranks:
            return self.cost_limit(bound)
        if self.bound() is None:
            return -INFEASIBLE
        values = [exact(bound), *self._plant.rank_bounds[1:]]
        return self.scalarized.highest_cost(values) * self._resolution

    def tightest_cost(self, cost: int) -> int:
        has_tie_break = self.scalarized.ends_with_makespan
        return self._plant.tightest_cost(cost) if has_tie_break else cost

    def details(self, state: Timetable, schedule: Sequence[Row]) -> Mapping[str, Any]:
        """Nothing waits on a path here, so no operation is critical."""
        details = {**shop_details(self.shop.source, schedule), "critical_path": []}
        if parts := self._plant.objective_parts(schedule):
            details["objective_parts"] = parts
        if self._change_cost:
            details["change_cost"] = plain(self._change_cost)
            details["tolerance"] = plain(self.shop.amount(mean_duration(self.shop)))
            details["price_of_changes"] = round(
                state.change_cost / (self.scale * self.tie_range), 2
            )
        return details

    def describe_move(self, move: Move) -> str:
        if not self._is_known(move):
            return str(move)
        job, step = self.shop.operation_names[move.first - 1]
        machine = self.shop.machine_labels[self.shop.option_machine[move.second]]
        return f"rebook({job}.{step} on {machine})"

    def _is_known(self, move: Move) -> bool:
        return 0 < move.first <= self.shop.operation_count and move.second < len(
            self.shop.option_machine
        )

    def moved_operation(self, move: Move) -> tuple[Label, Label] | None:
        return self.shop.operation_names[move.first - 1]

    def arrays(self, state: Timetable) -> Mapping[str, Any]:
        machine = np.append(0, self.shop.option_machine[state.option[1:]])
        times = {"start": state.start, "end": state.end, "duration": state.end - state.start}
        return {"job": state.job, "machine": machine, "option": state.option, **times}

    def move_fault(self, state: Timetable, move: Move) -> str | None:
        return (
            None if state.is_move(move) else "it is no REBOOK of an open operation and its option"
        )

    def solution_faults(self, state: Timetable) -> Iterator[str]:
        return booking_faults(self, self.shop, state)


def priced_model(plant: PlantModel, change_cost: Number | None) -> TimetableModel | None:
    if not plant.shop.lowering.earlier_plan or plant.shop.exact_only_constraints:
        return None
    price = usual_price(plant.shop, plant.scalarized) if change_cost is None else exact(change_cost)
    return TimetableModel(plant.shop, plant.criterion, price)
