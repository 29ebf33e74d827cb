"""The model of every shop but the classic job shop and the flow shop."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import (
    INFEASIBLE,
    Blend,
    Component,
    Indices,
    Model,
    Move,
    Number,
    Objective,
    Random,
    Row,
    Search,
    State,
    UsageError,
    Verdict,
    exact,
    plain,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.bounds.machines import least_value, lower_bound
from shopsearch.shop.capabilities import if_bounds_hold
from shopsearch.shop.checker import schedule_violations
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop, compile_shop
from shopsearch.shop.compiled.working_clock import WorkingClock
from shopsearch.shop.defaults import traits_among
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import REASSIGN, SHIFT_JOB
from shopsearch.shop.instance import Shop
from shopsearch.shop.models.classic import ShopModel
from shopsearch.shop.objective import (
    Makespan,
    OperationObjective,
    ShopObjective,
    finished_jobs,
)
from shopsearch.shop.schedule import ShopSchedule, match_rows
from shopsearch.shop.timetable.changes import mean_duration, usual_price
from shopsearch.shop.timetable.polishing import HOT, Draft, Polishing
from shopsearch.shop.timetable.state import Timetable

_MOST_OF_A_TINY_SHOP = 30  # operations
_MOST_OF_A_SMALL_SHOP = 400
_FEW_JOBS = 25
_MANY_JOBS = 100
_LEAST_JOBS_OF_A_LINE = 10
_LEAST_SHARE_ONE_WAY = 0.85
_DOUBLING_MISS = 0.5  # in mean durations for each pin: such a miss makes a cost count twice


def is_written_for(part: Component, state: type[State]) -> bool:
    """Whether its `representation` names this very class."""
    declared = part.representation
    return state in (declared if isinstance(declared, tuple) else [declared])


def _is_a_line(shop: Shop) -> bool:
    """Whether it has parallel machines, and nearly all steps lead to machines farther down."""
    if not shop.has_alternatives or shop.job_count < _LEAST_JOBS_OF_A_LINE:
        return False
    firsts, machines = shop.option_start[:-1], shop.option_machine
    steps = np.arange(shop.operation_count) - shop.job_start[shop.job]
    places = np.repeat(
        (steps + 0.5) / np.diff(shop.job_start)[shop.job], np.diff(shop.option_start)
    )
    depths = (np.bincount(machines, places) / np.bincount(machines).clip(1))[machines]
    leads_down = np.maximum.reduceat(depths, firsts)[:-1] < np.minimum.reduceat(depths, firsts)[1:]
    in_a_job = steps[1:] > 0
    return bool(leads_down[in_a_job].sum() > _LEAST_SHARE_ONE_WAY * in_a_job.sum())


class GeneralModel(ShopModel):
    representation: type[GeneralGraph] = GeneralGraph
    routes_are_fixed = True

    def __init__(self, shop: Shop, objective: Any) -> None:
        super().__init__(shop)
        self.criterion = objective
        self.scalarized = ScalarizedObjective(shop, objective)
        ranks = self.scalarized.ranks
        self._offset = 0
        self.has_ranks = len(ranks) > 1
        is_blend = isinstance(objective, Blend)
        self.objective_name = (
            objective.texts(lambda one: one.name)[0] if is_blend else objective.name
        )
        self.scale = ranks[0].scale
        self.tie_range = self.scalarized.digits[0]
        if self.scalarized.is_longest_path:
            self._offset = objective.lead_times(shop)[1]

    def with_objective(self, objective: Objective) -> Model:
        return type(self)(self.shop, objective)

    def new_state(self, random: Random) -> GeneralGraph:
        return self.representation(self.shop, random, self.scalarized, self.tie_range)

    @functools.cached_property
    def compiled(self) -> CompiledShop:
        """The same shop, for methods that are written for plants. It is lowered on demand."""
        return self.shop if isinstance(self.shop, CompiledShop) else compile_shop(self.shop.lowered)

    @functools.cached_property
    def floor(self) -> ShopArrays:
        return ShopArrays(self.compiled, self.tie_range)

    @functools.cached_property
    def clock(self) -> WorkingClock:
        return WorkingClock(self.compiled)

    @functools.cached_property
    def mean_duration(self) -> int:
        """In steps, and one at least."""
        return mean_duration(self.compiled)

    @functools.cached_property
    def typical_cost(self) -> float:
        """Of a job that ends a mean duration later."""
        price = usual_price(self.compiled, self.scalarized)
        return float(price * self.scale * self.tie_range)

    def lenient_cost(self, cost: int, violation: int) -> int:
        """To compare drafts that will be mended: a small miss of a pin may be worth its while."""
        limits = len(self.compiled.fixed_starts) + len(self.compiled.latest_ends)
        doubling_miss = max(limits * _DOUBLING_MISS * self.mean_duration, 1)
        surcharge = (abs(cost) + limits * self.typical_cost) * violation / doubling_miss
        return min(cost + int(surcharge) + violation, INFEASIBLE - 1)

    def draft_of(self, graph: GeneralGraph) -> Draft:
        compiled = self.compiled
        options = np.empty(len(compiled.option_mode), np.int32)
        options[self._own_options] = np.arange(len(options))
        return Draft(graph.order, graph.end - graph.duration, options[graph.option])

    @functools.cached_property
    def _own_options(self) -> np.ndarray:
        """For each option of the compiled shop, the same of this one."""
        firsts = np.repeat(self.shop.option_start[:-1], np.diff(self.compiled.option_start))
        return np.asarray(firsts + self.compiled.option_mode)

    def load_draft(self, graph: State, draft: Draft) -> None:
        """Timed forward in the draft's order, no operation ends later than it does there."""
        order = draft.order.copy()
        order[np.argsort(self.shop.job[order - 1], kind="stable")] = np.arange(1, len(order) + 1)
        graph.load(np.append(order, self._own_options[draft.option[1:]]).astype(np.int32))

    def polish(
        self,
        search: Search,
        until: float,
        draft: Draft | None = None,
        heat: float = HOT,
        most_rounds: int = INFEASIBLE,
        only_mends: bool = False,
    ) -> None:
        """Anneal a draft, or else the graph's plan, on a timetable, up to a share of the budget.

        The graph ends with the better of its own plan and the timetable's.
        """
        graph = search.state
        assert isinstance(graph, GeneralGraph)
        polishing = Polishing(
            search=search,
            table=Timetable(self.compiled, search.random, self.scalarized, self.floor),
            until=until,
            most_rounds=most_rounds,
            heat=heat,
            only_mends=only_mends,
        )
        best, least = graph.new_code(), graph.cost
        graph.save(best)
        for better in polishing.drafts(draft or self.draft_of(graph)):
            self.load_draft(graph, better)
            if graph.cost <= least:
                least = graph.cost
                graph.save(best)
            if graph.cost == search.best_cost >= self.broken_cost:
                search.best_cost += 1  # as broken as the best, but chosen by its objective too
            search.record()
        graph.load(best)

    def traits(self) -> set[str]:
        traits = {
            "general": True,
            "open": not self.routes_are_fixed,
            "alternatives": self.shop.has_alternatives,
            "setups": self.shop.has_setups,
            "line": self.routes_are_fixed and _is_a_line(self.shop),
            "tiny": self.shop.operation_count <= _MOST_OF_A_TINY_SHOP,
            "medium": self.shop.operation_count > _MOST_OF_A_SMALL_SHOP,
            "few-jobs": self.shop.job_count <= _FEW_JOBS,
            "many-jobs": self.shop.job_count > _MANY_JOBS,
            "makespan": self.objective_name == "makespan",
            "sum": not self.scalarized.is_longest_path,
            "due-dates": self._uses("needs_due_dates"),
            "setup-cost": self._uses("counts_setups"),
        }
        return super().traits() | traits_among(traits)

    def _uses(self, feature: str) -> bool:
        return any(getattr(objective, feature) for objective in self.scalarized.objectives)

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        # One that is declared for the classic graph knows of no alternatives.
        classic = [is_written_for(one, ShopGraph) for one in parts.get("neighborhood", [])]
        if self.shop.has_alternatives and classic and all(classic):
            raise UsageError("none of these neighborhoods chooses among machines: add -n reassign")

    def objective(self, cost: int) -> Number:
        value = super().objective(cost - self._offset)
        return max(value, 0) if getattr(self.criterion, "is_never_negative", False) else value

    def cost_limit(self, objective: Number) -> int:
        if objective < 0 and getattr(self.criterion, "is_never_negative", False):
            return -INFEASIBLE
        return min(super().cost_limit(objective) + self._offset, INFEASIBLE - 1)

    @functools.cached_property
    def rank_bounds(self) -> list[Amount]:
        """One for each rank."""
        return [rank.value(self._least) for rank in self.scalarized.ranks]

    def _least(self, objective: ShopObjective) -> Amount:
        return least_value(objective, self.shop, self.routes_are_fixed)

    @if_bounds_hold
    def bound(self) -> Number | None:
        return plain(self.rank_bounds[0])

    def optimal_cost(self, bound: Number) -> int:
        if not self.has_ranks:
            return self.cost_limit(bound)
        if self.bound() is None:  # nothing is known of the later ranks
            return -INFEASIBLE
        return self.scalarized.highest_cost([exact(bound), *self.rank_bounds[1:]])

    def tightest_cost(self, cost: int) -> int:
        if getattr(self.criterion, "is_never_negative", False):  # the path may go on below zero
            leads = self.criterion.lead_times(self.shop)[0]
            return lower_bound(self.shop, leads, self.routes_are_fixed)
        return self.scalarized.with_makespan(cost, self.shop.steps(self._least(Makespan())))

    def decode(self, state: ShopGraph) -> list[Row]:
        """In order of time. Rows of no duration at one time keep the order of their machine."""
        assert isinstance(state, GeneralGraph)
        rows = self.shop.rows(state.end[1:], state.option[1:])
        return sorted(
            (rows[operation - 1] for operation in state.order.tolist()), key=lambda row: row[3:]
        )

    def encode(self, schedule: Sequence[Row]) -> Indices:
        shop = self.shop
        (placed, _) = match_rows(self.shop, schedule)
        order = np.array(sorted(placed, key=lambda number: placed[number][3:]))
        if self.routes_are_fixed:  # even among operations of no duration
            order[np.argsort(shop.job[order], kind="stable")] = np.arange(len(order))
        labels = [str(shop.machine_labels[machine]) for machine in shop.option_machine.tolist()]
        starts = enumerate(shop.option_start[:-1].tolist())
        options = [labels.index(str(placed[number].machine), start) for number, start in starts]
        return np.append(order + 1, options).astype(np.int32)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        placed = ShopSchedule(self.given_shop, schedule)
        if violations := schedule_violations(placed, self.routes_are_fixed):
            return Verdict(None, violations)
        return self._valued(placed)

    def _valued(self, schedule: ShopSchedule) -> Verdict:
        jobs = finished_jobs(self.shop, schedule.job_ends())

        @functools.cache
        def value_of(index: int) -> Amount:
            objective = self.scalarized.objectives[index]
            value: Amount = objective.value(jobs)
            if objective.counts_setups:
                value += sum(changeover.duration for changeover in schedule.changeovers())
            if isinstance(objective, OperationObjective):
                own = (objective.operation_value(schedule.shop, one) for one in schedule.operations)
                value += sum(map(exact, own))
            return value

        objectives = self.scalarized.objectives
        listed = enumerate(objectives if isinstance(self.criterion, Blend) else [])
        parts = {objective.spec: plain(value_of(index)) for index, objective in listed}
        weights = enumerate(weight for weight, _ in self.scalarized.ranks[0].terms)
        return Verdict(
            plain(sum(weight * value_of(index) for index, weight in weights)), parts=parts
        )

    def details(self, state: ShopGraph, schedule: Sequence[Row]) -> Mapping[str, Any]:
        assert isinstance(state, GeneralGraph)
        index = {
            number + 1: index for index, number in enumerate(match_rows(self.shop, schedule)[0])
        }
        path = [index[operation] for operation in state.costliest_path().tolist()[::-1]]
        details = {**super().details(state, schedule), "critical_path": path}
        if parts := self.objective_parts(schedule):
            details["objective_parts"] = parts
        return details

    def objective_parts(self, schedule: Sequence[Row]) -> Mapping[str, Number]:
        """Of several objectives, each one's own value."""
        if not isinstance(self.criterion, Blend):
            return {}
        return self._valued(ShopSchedule(self.given_shop, schedule)).parts

    def ignored_terms(self) -> list[str]:
        uses = {"due dates": "needs_due_dates", "weights": "is_weighted"}
        return [term for term, feature in uses.items() if not self._uses(feature)]

    def describe_move(self, move: Move) -> str:
        if move.kind == SHIFT_JOB and max(move.first, move.second) < self.shop.job_count:
            job, other = (self.shop.job_labels[number] for number in move[1:3])
            return f"exchange({job} {other})" if move.third else f"shift({job} to {other})"
        if move.kind != REASSIGN or self._reassign_fault(move):
            return super().describe_move(move)
        machine = self.shop.machine_labels[self.shop.option_machine[move.third]]
        return "reassign({}.{} to {})".format(*self.shop.operation_names[move.first - 1], machine)

    def _reassign_fault(self, move: Move) -> str | None:
        starts = self.shop.option_start
        count = self.shop.operation_count
        is_known = 0 < move.first <= count and move.second <= count
        return (
            None
            if is_known and starts[move.first - 1] <= move.third < starts[move.first]
            else "it names no option of its operation"
        )

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        if move.kind == SHIFT_JOB:
            return None if state.is_move(move) else "it names no two jobs"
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
