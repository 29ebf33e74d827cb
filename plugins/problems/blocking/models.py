"""The models of the job shop with blocking, and of that without waiting."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import (
    Capability,
    Indices,
    InputError,
    Model,
    Move,
    Objective,
    Random,
    Row,
    UsageError,
    Verdict,
    exact,
)
from shopsearch.plugins.problems.blocking.clashes import Clashes
from shopsearch.plugins.problems.blocking.graph import BlockingGraph
from shopsearch.plugins.problems.blocking.instants import order_without_swaps, stays_in_order
from shopsearch.plugins.problems.blocking.no_wait import JobShapes
from shopsearch.shop import (
    BUFFERS,
    NO_SWAPS,
    NO_WAIT,
    Shop,
    blocked_spans,
    handover_violations,
    ignored_data,
    match_rows,
    require_plain,
)
from shopsearch.shop.models import ShopModel

_MOST_PAIRS = 5_000_000  # of operations on one machine, over all machines


class _HandoverModel(ShopModel):
    def __init__(self, shop: Shop, handover_rule: str) -> None:
        require_plain(shop, handover_rule)
        super().__init__(shop)
        self.handover_rule = handover_rule

    def check(self, schedule: Sequence[Row]) -> Verdict:
        verdict = super().check(schedule)
        violations = verdict.feasible and handover_violations(
            self.shop, schedule, self.handover_rule
        )
        return Verdict(None, violations) if violations else verdict

    def details(self, state: Any, schedule: Sequence[Row]) -> Mapping[str, Any]:
        blocked = blocked_spans(self.shop, schedule)
        return {
            **super().details(state, schedule),
            "critical_path": [],
            **({"blocked": blocked} if blocked else {}),
        }

    def notes(self) -> list[str]:
        return ignored_data(self.shop, self.objective_name, self.ignored_terms(), has_others=False)

    def with_objective(self, objective: Objective) -> Model:
        raise UsageError(
            f"with {self.handover_rule}, only the makespan is minimized, and not {objective.name}"
        )


class BlockingShopModel(_HandoverModel):
    representation = BlockingGraph

    def new_state(self, random: Random) -> BlockingGraph:
        return BlockingGraph(self.shop, random, self.handover_rule != NO_SWAPS)

    def traits(self) -> set[str]:
        return {"blocking"}

    def lost_capabilities(self) -> Mapping[Capability, str]:
        return {BUFFERS: "a shop with blocking has none"}

    def decode(self, state: Any) -> list[Row]:
        return self.shop.rows((state.start + state.work)[1:])

    def encode(self, schedule: Sequence[Row]) -> Indices:
        if self._may_hide_swaps:
            return np.array(order_without_swaps(self.shop, schedule), np.int32) + 1
        return (
            np.array(list(stays_in_order(self.shop, match_rows(self.shop, schedule)[0])), np.int32)
            + 1
        )

    @property
    def _may_hide_swaps(self) -> bool:
        """With operations of no duration, it depends on the order within an instant."""
        return self.handover_rule == NO_SWAPS and not self.shop.duration.all()

    def check(self, schedule: Sequence[Row]) -> Verdict:
        verdict = super().check(schedule)
        if verdict.feasible and self._may_hide_swaps:
            try:
                order_without_swaps(self.shop, schedule)
            except InputError as swap:
                return Verdict(None, [str(swap)])
        return verdict


class NoWaitShopModel(_HandoverModel):
    representation: Any = JobShapes

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop, NO_WAIT)
        if max((np.bincount(shop.machine) ** 2).sum(), shop.job_count**2) > _MOST_PAIRS:
            raise UsageError(
                f"with no_wait, machines times jobs squared may be {_MOST_PAIRS:,} at most"
            )

    @functools.cached_property
    def clashes(self) -> Clashes:
        return Clashes(self.shop)

    def new_state(self, random: Random) -> Any:
        return JobShapes(self.clashes, random)

    def traits(self) -> set[str]:
        return {"no-wait"}

    def decode(self, state: Any) -> list[Row]:
        shop, is_mirrored = self.shop, state.skips[-1]
        starts = (
            state.cost - state.start - shop.earliest_completions if is_mirrored else state.start
        )
        return shop.rows(starts[shop.job] + shop.work_before + shop.duration)

    def encode(self, schedule: Sequence[Row]) -> Indices:
        """Shift the jobs back together until time 0 or a placed job stops one, and so on."""
        shop, state = self.shop, self.new_state(Random(0))
        placed = match_rows(shop, schedule)[0]
        wanted = {
            job: int(exact(placed[n].start) * shop.scale)
            for job, n in enumerate(shop.job_start[:-1].tolist())
        }
        for count in range(shop.job_count):
            stretches = {job: state.stretch_at(job, time, count) for job, time in wanted.items()}
            job = min(wanted, key=lambda job: wanted[job] - stretches[job][0])
            slack = wanted.pop(job) - stretches[job][0]
            state.order[count], (state.start[job], state.skips[job]) = job, stretches[job]
            wanted = {other: time - slack for other, time in wanted.items()}
        return np.append(state.order, state.skips)

    def describe_move(self, move: Move) -> str:
        return (
            f"{('insert', 'swap', 'skip', 'mirror')[min(move.kind, 3)]}({move.first} {move.second})"
        )

    def advice_on(self, component: Any) -> str:
        return "With no_wait, a solution is a sequence of jobs, and not a graph."

    def moved_operation(self, move: Move) -> None:
        return None

    def arrays(self, state: Any) -> Mapping[str, Any]:
        return {"order": state.parts(), "start": state.start}

    def move_fault(self, state: Any, move: Move) -> str | None:
        return None if state.is_move(move) else "it names a place beyond the sequence"
