"""The models of the flow shop with blocking, without waiting, and under other objectives."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import (
    Indices,
    Model,
    Move,
    Number,
    Objective,
    Random,
    Row,
    UsageError,
    Verdict,
    unscaled,
)
from shopsearch.plugins.problems.flowshop.blocking import BlockingSequence, blocking_sequence
from shopsearch.plugins.problems.flowshop.checker import check_flow_shop, job_order
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.insertion import insertion_tables
from shopsearch.plugins.problems.flowshop.lineup import Lineup
from shopsearch.plugins.problems.flowshop.no_wait import (
    NoWaitSequence,
    delays,
    nearest_jobs,
    reduced_delays,
)
from shopsearch.plugins.problems.flowshop.sums import PricedSequence, priced_sequence
from shopsearch.shop import (
    BLOCKING,
    INSERT,
    NO_WAIT,
    Shop,
    blocked_spans,
    default_parts,
    handover_violations,
    if_bounds_hold,
    ignored_data,
    lower_bound,
    shop_details,
    traits_among,
)
from shopsearch.shop.models import GeneralModel

MOST_JOBS = 5000
"""Of the variants that keep a table of jobs by jobs."""


class LineupModel(Model):
    objective_name = "makespan"
    handover_rule: str | None = None
    """The rule for a job between two machines, if it may not just wait there."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.scale, self.machine_count = shop, shop.scale, shop.machine_count
        self.line = FlowShopData(shop, [False] * shop.machine_count)
        if shop.job_count > MOST_JOBS and self.handover_rule != BLOCKING:
            raise UsageError(f"this kind of flow shop may have {MOST_JOBS:,} jobs at most")

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        traits = {"flow": True, "variant": True, "no-wait-line": self.handover_rule == NO_WAIT}
        return default_parts(self, metaheuristic, traits_among(traits))

    @if_bounds_hold
    def bound(self) -> Number | None:
        return unscaled(lower_bound(self.shop), self.scale)

    def decode(self, state: Lineup) -> list[Row]:
        """Rows job by job, in the order of the sequence."""
        ends = (state.starts() + self.line.duration[state.order])[np.argsort(state.order)]
        rows, width = self.shop.rows(ends.ravel()), self.machine_count
        return [
            row for job in state.order.tolist() for row in rows[job * width : (job + 1) * width]
        ]

    def encode(self, schedule: Sequence[Row]) -> Indices:
        return np.array([job for job, _ in job_order(self.shop, schedule)], np.int32)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        verdict = check_flow_shop(self.shop, [False] * self.machine_count, schedule)
        if (
            verdict.feasible
            and self.handover_rule
            and (violations := handover_violations(self.shop, schedule, self.handover_rule))
        ):
            return Verdict(None, violations)
        return verdict

    def describe_move(self, move: Move) -> str:
        return f"{'insert' if move.kind == INSERT else 'swap'}({move.first} {move.second})"

    def details(self, state: Lineup, schedule: Sequence[Row]) -> Mapping[str, Any]:
        order = [self.shop.job_labels[job] for job in state.order.tolist()]
        blocked = (
            {"blocked": blocked_spans(self.shop, schedule)}
            if self.handover_rule == BLOCKING
            else {}
        )
        return {"order": order, "critical_path": [], **blocked, **shop_details(self.shop, schedule)}

    def notes(self) -> list[str]:
        return ignored_data(
            self.shop, self.objective_name, ["due dates", "weights"], not self.handover_rule
        )

    def with_objective(self, objective: Objective) -> Model:
        raise UsageError(
            f"with {self.handover_rule}, only the makespan is minimized, and not {objective.name}"
        )


class BlockingModel(LineupModel):
    representation, handover_rule = BlockingSequence, BLOCKING

    @functools.cached_property
    def _tables(self) -> dict[str, np.ndarray]:
        return insertion_tables(self.line)

    def new_state(self, random: Random) -> Lineup:
        return blocking_sequence(self.line, self._tables, random)


class NoWaitModel(LineupModel):
    representation, handover_rule = NoWaitSequence, NO_WAIT

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        reduced, bound = reduced_delays(delay := delays(self.line))
        return delay, reduced, nearest_jobs(reduced), bound

    def new_state(self, random: Random) -> Lineup:
        return NoWaitSequence(self.line, *self._tables[:3], random)

    @if_bounds_hold
    def bound(self) -> Number | None:
        return max(super().bound() or 0, unscaled(self._tables[3], self.scale))


class PricedModel(LineupModel):
    """The job shop's model of the same shop knows what the jobs' ends are worth."""

    representation = PricedSequence

    def __init__(self, shop: Shop, objective: Any) -> None:
        super().__init__(shop)
        self._worth = worth = GeneralModel(shop, objective)
        self.scalarized, self.objective_name = worth.scalarized, worth.objective_name
        self.scale, self.tie_range, self.has_ranks = worth.scale, worth.tie_range, worth.has_ranks

    def new_state(self, random: Random) -> Lineup:
        return priced_sequence(self.line, self.scalarized, random)

    @if_bounds_hold
    def bound(self) -> Number | None:
        return self._worth.bound()

    def optimal_cost(self, bound: Number) -> int:
        return self._worth.optimal_cost(bound) if self.has_ranks else self.cost_limit(bound)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        verdict = super().check(schedule)
        return self._worth.check(schedule) if verdict.feasible else verdict

    def details(self, state: Lineup, schedule: Sequence[Row]) -> Mapping[str, Any]:
        parts = self.check(schedule).parts
        return {**super().details(state, schedule), **({"objective_parts": parts} if parts else {})}

    def notes(self) -> list[str]:
        return self._worth.notes()
