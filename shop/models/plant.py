"""The model of a job shop, flexible or not, with constraints or with prices on its operations."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    BOUNDS,
    EXACT_MODEL,
    MOVES,
    STANDARD_TIMING,
    Capability,
    Indices,
    Move,
    Objective,
    Random,
    Row,
    Search,
    State,
    Verdict,
    exact,
    plain,
)
from shopsearch.shop.amounts import Amount
from shopsearch.shop.bounds.pools import hopeless_windows, least_plant_value
from shopsearch.shop.capabilities import PATH_ESTIMATES, PLAIN_ROUTES
from shopsearch.shop.checker import schedule_violations
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.defaults import traits_among
from shopsearch.shop.explanations.clashes import clash_explanations
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.earlier_plan import load_earlier_plan, options_taken
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.moves import REASSIGN
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.graph.slots import SlotBySlot
from shopsearch.shop.models.general import GeneralModel, is_written_for
from shopsearch.shop.models.timing_faults import timing_faults
from shopsearch.shop.objective import OperationObjective, ShopObjective, operation_objectives
from shopsearch.shop.schedule import ShopSchedule, match_rows
from shopsearch.shop.timetable.polishing import Draft
from shopsearch.shop.timetable.state import Timetable

_MENDING_SHARE = 0.5
_MENDING_ROUNDS = 200  # for each operation


class PlantModel(GeneralModel):
    representation = PlantGraph
    broken_cost = BROKEN
    shop: CompiledShop

    def __init__(self, compiled: CompiledShop, objective: Objective) -> None:
        self._priced = operation_objectives(objective)
        may_wait = any(one.gains_from_waiting for one in self._priced)
        if may_wait != compiled.may_wait:
            compiled = attrs.evolve(compiled, may_wait=may_wait)
        super().__init__(compiled, objective)
        self.given_shop = compiled.source
        self._is_planning_again = compiled.lowering.earlier_plan is not None

    @functools.cached_property
    def floor(self) -> ShopArrays:
        floor = ShopArrays(self.shop, self.tie_range)
        pinned = floor.time_windows.pinned
        if len(pinned) > 1 and self.shop.has_alternatives and not self.shop.keeps_times:
            # Chosen one by one, the pins' machines and helpers would often clash.
            table = Timetable(self.shop, Random(0), self.scalarized, floor)
            table.book_pins(np.full(table.size + 1, -1))
            floor.time_windows.pin_option[:] = np.where(
                table.is_booked[pinned], table.option[pinned], -1
            )
        return floor

    def draft_of(self, graph: GeneralGraph) -> Draft:
        assert isinstance(graph, PlantGraph)
        return Draft(graph.order, graph.planned_times()[0], graph.option)

    def load_draft(self, graph: State, draft: Draft) -> None:
        assert isinstance(graph, PlantGraph)
        code = [draft.order, draft.option[1:]]
        if len(graph.given_starts):
            code.append(np.append(1, np.column_stack(np.divmod(draft.start[1:].clip(0), 2**31))))
        graph.load(np.concatenate(code).astype(np.int32))

    def mend_start(self, search: Search) -> None:
        if isinstance(search.state, PlantGraph) and not self.lack_of(MOVES):
            until = search.progress() + _MENDING_SHARE * (1 - search.progress())
            rounds = _MENDING_ROUNDS * search.state.size
            self.polish(search, until, most_rounds=rounds, only_mends=True)

    def explain_failure(self, schedule: Sequence[Row]) -> Verdict:
        placed = ShopSchedule(self.given_shop, schedule)
        earliest_starts = list(map(self.shop.amount, self.shop.earliest_times[0].tolist()))
        violations = [*schedule_violations(placed), *clash_explanations(placed, earliest_starts)]
        is_bounded = max(row.end for row in schedule) <= self.shop.amount(self.shop.horizon)
        if not is_bounded or self.shop.exact_only_constraints or not violations:
            beyond = [] if is_bounded else ["it does not end within the horizon"]
            return Verdict(None, [*beyond, *violations])
        return Verdict(self._valued(placed).objective, violations)

    def new_state(self, random: Random) -> PlantGraph:
        return PlantGraph(self.shop, random, self.scalarized, self.floor)

    def _losses(self) -> Iterator[tuple[Capability, str]]:
        compiled = self.shop
        features = [*self.given_shop.special_features(), *(one.name for one in self._priced)]
        advice = "One that takes these has PlantGraph in its `representation`"
        yield PLAIN_ROUTES, f"this shop has {', '.join(features)}. {advice}"
        if not self.scalarized.is_longest_path or compiled.fixed_starts or compiled.latest_ends:
            yield PATH_ESTIMATES, "a plant under sums, pins or deadlines has none"
        for constraint in compiled.timing_constraints:
            name = f"the constraint {constraint.name}"
            yield STANDARD_TIMING, f"{name} times operations by its own kernels"
            if BOUNDS not in constraint.kept_capabilities:
                yield BOUNDS, f"{name} may end operations earlier"
            if constraint.defines("duration"):
                yield EXACT_MODEL, f"{name} changes durations"
            elif not constraint.defines("cpsat"):
                yield EXACT_MODEL, f"{name} has no CP-SAT part"
        for constraint in compiled.booking_constraints:
            if not constraint.defines("cpsat"):
                yield EXACT_MODEL, f"the constraint {constraint.name} has no CP-SAT part"
        for constraint in compiled.exact_only_constraints:
            yield MOVES, f"the constraint {constraint.name} has only a CP-SAT part"
        for objective in self._priced:
            name = f"the objective {objective.name}"
            yield STANDARD_TIMING, f"{name} prices single operations"
            if objective.lower_bound(self.given_shop) is None:
                yield BOUNDS, f"{name} has no bound"
            if not objective.defines("cpsat"):
                yield EXACT_MODEL, f"{name} has no CP-SAT part"

    @functools.cached_property
    def _lost(self) -> dict[Capability, str]:
        return dict(self._losses())

    def lost_capabilities(self) -> Mapping[Capability, str]:
        return self._lost

    def traits(self) -> set[str]:
        compiled = self.shop
        traits = {
            "plant": True,
            "calendars": compiled.resources.calendar_count > 1,
            "timing-kernels": compiled.timing_constraints,
            "operation-costs": self._priced,
            "windows": compiled.fixed_starts or compiled.latest_ends,
        }
        return super().traits() | traits_among(traits)

    def adapted_neighborhood(self, neighborhood: Any) -> Any:
        is_classic = is_written_for(neighborhood, ShopGraph) and not is_written_for(
            neighborhood, PlantGraph
        )
        has_helpers = self.shop.resources.slot_count > 1
        return SlotBySlot(neighborhood) if is_classic and has_helpers else neighborhood

    def _least(self, objective: ShopObjective) -> Amount:
        if isinstance(objective, OperationObjective):
            return exact(objective.lower_bound(self.given_shop) or 0)
        return least_plant_value(objective, self.shop)

    def hopeless_rules(self) -> Sequence[str]:
        return list(hopeless_windows(self.shop))

    def decode(self, state: ShopGraph) -> list[Row]:
        assert isinstance(state, PlantGraph)
        columns = (column[1:].tolist() for column in (*state.planned_times(), state.option))
        rows, ranks = self.shop.schedule(*columns), state.rank[1:].tolist()

        def key(number: int) -> tuple[Any, ...]:
            row = rows[number]
            is_instant = row.start == row.end and number not in self.shop.lowering.started
            return row.start, row.end, is_instant, ranks[number] if is_instant else number

        return [rows[number] for number in sorted(range(len(rows)), key=key)]

    def encode(self, schedule: Sequence[Row]) -> Indices:
        compiled, placed = self.shop, match_rows(self.shop, schedule)[0]
        options, numbers = options_taken(compiled, placed), range(len(placed))
        code = [number + 1 for number in sorted(placed, key=lambda n: placed[n][3:])]
        code += [options[number] for number in numbers]
        if compiled.may_wait or compiled.exact_only_constraints:
            starts = (compiled.steps(exact(placed[number].start)) for number in numbers)
            halves = (divmod(min(max(start, 0), compiled.horizon), 2**31) for start in starts)
            code += [1, *(half for pair in halves for half in pair)]
        return np.array(code, np.int32)

    def start_faults(self, schedule: Sequence[Row]) -> Sequence[str]:
        """When planning again, what has not started only guides the search."""
        return () if self._is_planning_again else self.check(schedule).violations

    def load_start(self, state: PlantGraph, schedule: Sequence[Row]) -> None:
        if self._is_planning_again:
            load_earlier_plan(state, self.shop, match_rows(self.shop, schedule)[0])
        else:
            super().load_start(state, schedule)

    def details(self, state: ShopGraph, schedule: Sequence[Row]) -> Mapping[str, Any]:
        """A free plan's changes are counted by the same tolerance as a priced one's."""
        details = dict(super().details(state, schedule))
        if self.shop.lowering.now is not None and self.shop.lowering.earlier_plan:
            details["tolerance"] = plain(self.shop.amount(self.mean_duration))
        return details

    def notes(self) -> list[str]:
        shop = self.given_shop
        own = (text for one in shop.imposed_constraints() for text in one.notes(shop))
        return [*own, *super().notes()]

    def solution_faults(self, state: PlantGraph) -> Iterator[str]:
        return timing_faults(self, self.shop, state)

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        if move.kind != REASSIGN or self._reassign_fault(move):
            return super().move_fault(state, move)
        return None if state.is_move(move) else "its place is on none of the option's resources"
