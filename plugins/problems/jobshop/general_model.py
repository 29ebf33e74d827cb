"""The model of every shop but the classic job shop and the flow shop."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    Indices,
    InputError,
    Move,
    Number,
    PluginError,
    Random,
    Row,
    UsageError,
    Verdict,
    exact,
    plain,
    unscaled,
)
from shopsearch.plugins.problems.jobshop.bound import earliest_completions, lower_bound
from shopsearch.plugins.problems.jobshop.general import GeneralGraph
from shopsearch.plugins.problems.jobshop.graph import ShopGraph
from shopsearch.plugins.problems.jobshop.kinds import REASSIGN
from shopsearch.plugins.problems.jobshop.model import ShopModel
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.checker import completions, match_rows, shop_violations
from shopsearch.plugins.problems.shop.objective import (
    Job,
    MaxObjective,
    ShopObjective,
    SumObjective,
)


def _only_reorders(representation: Any) -> bool:
    """A neighborhood that is declared for the classic graph knows of no alternatives."""
    return ShopGraph in (representation if isinstance(representation, tuple) else [representation])


class GeneralModel(ShopModel):
    representation: type[GeneralGraph] = GeneralGraph
    routes_are_fixed = True

    def __init__(self, shop: Shop, objective: Any) -> None:
        super().__init__(shop)
        if not isinstance(objective, MaxObjective | SumObjective):
            raise UsageError(f"{objective.name} is no objective for a shop")
        if objective.needs_due_dates and not shop.has_due_dates:
            raise UsageError(f"{objective.name} needs due dates, and the instance has none")
        self.criterion: ShopObjective = objective
        self.objective_name, self._offset = objective.name, 0
        self._require_rising()
        if isinstance(objective, MaxObjective):
            self._offset = objective.lead_times(shop)[1]
            return
        self.scale = objective.scale(shop)
        self.tie_range = shop.job_count * shop.horizon + 1 if objective.has_plateaus else 1
        worst = self._value([Fraction(shop.horizon, shop.scale)] * shop.job_count) * self.scale
        if (worst + 1) * self.tie_range >= INFEASIBLE // 4 or (self.scale > 1 and worst >= 10**15):
            raise InputError(
                f"times and weights are too large for {objective.name}: use larger units"
            )

    def _require_rising(self) -> None:
        """A spot check. The bound rests on this, and a wrong bound would be called optimal."""
        shop = self.shop
        earliest, delay = earliest_completions(shop).tolist(), int(shop.duration.max()) + 1
        values = [
            self._value([Fraction(end + late, shop.scale) for end in earliest])
            for late in sorted([0, 1, delay, shop.horizon])
        ]
        if values != sorted(values):
            raise PluginError(
                f"the objective {self.objective_name} is faulty: it falls when the jobs end later"
            )

    def with_objective(self, objective: Any) -> "GeneralModel":
        return type(self)(self.shop, objective)

    def new_state(self, random: Random) -> GeneralGraph:
        return self.representation(self.shop, random, self.criterion, self.tie_range)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        shop, defaults = self.shop, dict(super().defaults(metaheuristic))
        is_sum = isinstance(self.criterion, SumObjective)
        # With setups, moves inside a block can shorten the path too.
        moves = [
            defaults["neighborhood"],
            *["H_B", "bridge"] * shop.has_setups,
            *["reassign"] * shop.has_alternatives,
        ]
        if metaheuristic == "vns":  # its several neighborhoods are a ladder, not a union
            moves = ["sample:size=100"] if len(moves) > 1 else moves
        if metaheuristic == "annealing":
            moves.append("sample:size=2")  # critical moves alone cannot reach every solution
        if is_sum:
            defaults |= {"metaheuristic": "annealing", "evaluator": "exact"}
            defaults["start"] = "slack" if self.criterion.needs_due_dates else "spt"
        if shop.has_alternatives or not self.routes_are_fixed:
            defaults |= {"crossover": "relink", "mutation": "kicks"}
        return defaults | {"neighborhood": moves}

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        declared = [neighborhood.representation for neighborhood in parts.get("neighborhood", [])]
        if self.shop.has_alternatives and declared and all(map(_only_reorders, declared)):
            raise UsageError("none of these neighborhoods chooses among machines: add -n reassign")

    def objective(self, cost: int) -> Number:
        return super().objective(cost - self._offset)

    def cost_limit(self, objective: Number) -> int:
        return min(super().cost_limit(objective) + self._offset, INFEASIBLE - 1)

    def _value(self, ends: Sequence[Any]) -> int | Fraction:
        terms = zip(ends, self.shop.job_terms(), strict=True)
        return self.criterion.value(
            [Job(exact(end), due, weight) for end, (_, due, weight) in terms]
        )

    def bound(self) -> Number:
        """Setups count as zero, and alternatives as their fastest."""
        shop = self.shop
        if isinstance(self.criterion, MaxObjective):
            steps = lower_bound(shop, self.criterion.lead_times(shop)[0], self.routes_are_fixed)
            return unscaled(steps - self._offset, self.scale)
        return plain(
            self._value([Fraction(end, shop.scale) for end in earliest_completions(shop).tolist()])
        )

    def decode(self, state: ShopGraph) -> list[Row]:
        """In order of time. Rows of no duration at one time keep the order of their machine."""
        assert isinstance(state, GeneralGraph)
        rows = self.shop.rows(state.end[1:], state.option[1:])
        return sorted(
            (rows[operation - 1] for operation in state.order.tolist()), key=lambda row: row[3:]
        )

    def encode(self, schedule: Sequence[Row]) -> Indices:
        shop, (placed, _) = self.shop, match_rows(self.shop, schedule)
        order = np.array(sorted(placed, key=lambda number: placed[number][3:]))
        if self.routes_are_fixed:  # even among operations of no duration
            order[np.argsort(shop.job[order], kind="stable")] = np.arange(len(order))
        labels = [str(shop.machine_labels[machine]) for machine in shop.option_machine.tolist()]
        starts = enumerate(shop.option_start[:-1].tolist())
        options = [labels.index(str(placed[number].machine), start) for number, start in starts]
        return np.append(order + 1, options).astype(np.int32)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        if violations := shop_violations(self.shop, schedule, self.routes_are_fixed):
            return Verdict(None, violations)
        return Verdict(plain(self._value(completions(self.shop, schedule))))

    def details(self, state: GeneralGraph, schedule: Sequence[Row]) -> Mapping[str, Any]:
        index = {
            number + 1: index for index, number in enumerate(match_rows(self.shop, schedule)[0])
        }
        path = [index[operation] for operation in state.costliest_path().tolist()[::-1]]
        is_all_well = state.is_sum and state.cost == 0
        return {**super().details(state, schedule), "critical_path": [] if is_all_well else path}

    def ignored_terms(self) -> list[str]:
        ignored = [] if self.criterion.needs_due_dates else ["due dates"]
        return ignored + ([] if self.criterion.is_weighted else ["weights"])

    def describe_move(self, move: Move) -> str:
        if move.kind != REASSIGN or self._reassign_fault(move):
            return super().describe_move(move)
        machine = self.shop.machine_labels[self.shop.option_machine[move.third]]
        return "reassign({}.{} to {})".format(*self.shop.operation_names[move.first - 1], machine)

    def _reassign_fault(self, move: Move) -> str | None:
        starts, count = self.shop.option_start, self.shop.operation_count
        is_known = 0 < move.first <= count and move.second <= count
        return (
            None
            if is_known and starts[move.first - 1] <= move.third < starts[move.first]
            else "it names no option of its operation"
        )

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        if move.kind != REASSIGN:
            return super().move_fault(state, move)
        if fault := self._reassign_fault(move):
            return fault
        machine = self.shop.option_machine[move.third]
        if machine == state.machine[move.first] or (
            move.second and state.machine[move.second] != machine
        ):
            return "its place is not on the new machine"
        return None
