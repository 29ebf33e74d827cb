"""The models of the job shop with blocking, and of that without waiting."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import (
    Indices,
    InputError,
    Model,
    Move,
    Objective,
    Random,
    Row,
    State,
    UsageError,
    Verdict,
    exact,
    note,
    when,
)
from shopsearch.plugins.problems import GENERAL_DEFAULTS
from shopsearch.plugins.problems.blocking.clashes import Clashes
from shopsearch.plugins.problems.blocking.graph import BlockingGraph
from shopsearch.plugins.problems.blocking.no_wait import JobShapes
from shopsearch.plugins.problems.blocking.timing import Passage, UndecidedError, turns_without_swaps
from shopsearch.shop.checker import match_rows
from shopsearch.shop.explanations.details import ignored_data
from shopsearch.shop.handovers import (
    NO_SWAPS,
    NO_WAIT,
    blocked_spans,
    handover_violations,
    require_plain,
)
from shopsearch.shop.instance import Shop
from shopsearch.shop.models.classic import ShopModel
from shopsearch.shop.models.general import declares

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

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        return GENERAL_DEFAULTS | {
            "metaheuristic": "iterated-greedy:temperature=1.3,cooling=4",
            "neighborhood": "N1",
            "repair": "reinsert",
        }

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        kinds = ("evaluator", "repair", "mutation", "crossover")
        for part in filter(None, map(parts.get, kinds)):
            if part.name != "gox" and not declares(part, State, BlockingGraph):
                raise UsageError(
                    f"the {part.kind} {part.name} does not know of blocking. "
                    "The evaluator exact, the repairs "
                    "reinsert and reject, the mutation kicks and the crossovers gox and relink do."
                )

    def decode(self, state: Any) -> list[Row]:
        return self.shop.rows((state.start + state.work)[1:])

    def encode(self, schedule: Sequence[Row]) -> Indices:
        """By when each operation takes its machine, and then by when it leaves it."""
        placed, has_next = (
            match_rows(self.shop, schedule)[0],
            np.diff(self.shop.job, append=-1) == 0,
        )
        stays = {
            n: (row.start, placed[n + 1].start if has_next[n] else row.end, n)
            for n, row in placed.items()
        }
        order = sorted(stays, key=stays.__getitem__)
        if self.handover_rule != NO_SWAPS or self.shop.duration.all():
            return np.array(order, np.int32) + 1
        # Whether jobs swap depends on the order within an instant, which rows do not tell.
        machine = self.shop.machine.tolist()
        code = []
        for time, entering in itertools.groupby(order, lambda n: placed[n].start):
            by_job = itertools.groupby(sorted(entering), self.shop.job.__getitem__)
            ways = [list(way) for _, way in by_job]
            passages = [
                Passage(
                    held=machine[way[0] - 1] if has_next[way[0] - 1] else None,
                    machines=[machine[n] for n in way],
                    stays=stays[way[-1]][1] > time,
                )
                for way in ways
            ]
            try:
                turns = turns_without_swaps(passages)
            except UndecidedError:
                note(f"too many jobs move at {when(time)} to rule out a swap, so some may wait")
                turns = [job for job, way in enumerate(ways) for _ in way]
            if turns is None:
                jobs = ", ".join(str(placed[way[0]].job) for way in ways)
                raise InputError(f"at {when(time)}, some of the jobs {jobs} swap machines")
            code += [ways[job].pop(0) for job in turns]
        return np.array(code, np.int32) + 1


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

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        neighborhood = "sample:size=1" if metaheuristic == "annealing" else "sample"
        method = "iterated-greedy:remove=3,max_remove=9"
        return GENERAL_DEFAULTS | {"metaheuristic": method, "neighborhood": neighborhood}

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
