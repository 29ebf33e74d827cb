"""The model of a job shop, flexible or not, that has any of a plant's features."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import Indices, Move, Random, Row, State, UsageError, Verdict
from shopsearch.shop.amounts import Amount
from shopsearch.shop.bounds.pools import hopeless_limits, least_plant_value
from shopsearch.shop.checker import match_rows
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.windows import BROKEN
from shopsearch.shop.explanations.plant import plant_details
from shopsearch.shop.graph.classic import ShopGraph
from shopsearch.shop.graph.earlier_plan import load_earlier_plan, options_taken
from shopsearch.shop.graph.moves import REASSIGN
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.graph.slots import SlotBySlot
from shopsearch.shop.models.general import GeneralModel, declares
from shopsearch.shop.objective import ShopObjective
from shopsearch.shop.plant.checker import changeovers, plant_violations
from shopsearch.shop.plant.progress import progress_notes

_MOST_FOR_A_RANDOM_START = 400  # operations
_FEW_JOBS = 25
_MANY_JOBS = 100


class PlantModel(GeneralModel):
    representation = PlantGraph
    broken_cost = BROKEN
    shop: CompiledShop

    def __init__(self, compiled: CompiledShop, objective: Any) -> None:
        super().__init__(compiled, objective)
        self.plant = compiled.plant
        self._has_calendars = compiled.resources.calendar_count > 1
        has_limits = self.plant.open_pins or self.plant.open_deadlines
        self._can_estimate = self.scalarized.is_longest_path and not has_limits

    @functools.cached_property
    def floor(self) -> ShopArrays:
        return ShopArrays(self.shop, self.tie_range)

    def new_state(self, random: Random) -> PlantGraph:
        return PlantGraph(self.shop, random, self.scalarized, self.floor)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        defaults = dict(super().defaults(metaheuristic)) | {"crossover": "relink"}
        if not self._can_estimate:
            defaults |= {"evaluator": "exact", "metaheuristic": "evolution"}
        elif self.shop.has_alternatives:  # there are many ways back, so it must remember longer
            defaults["metaheuristic"] = "memetic:tenure=10,max_tenure=25"
        if self._has_calendars and defaults["evaluator"] == "estimate":
            defaults["evaluator"] = "estimate:verify=6"
        jobs = self.shop.job_count
        rule = "tuned-rule:share=0.7" if jobs > _MANY_JOBS else "tuned-rule"
        if not self._can_estimate or self.shop.operation_count > _MOST_FOR_A_RANDOM_START:
            defaults["start"] = rule
        defaults["founder"] = "job-order" if jobs <= _FEW_JOBS else rule
        if metaheuristic != "evolution":
            defaults["mutation"] = "kicks"
        return defaults

    def _moves(self, metaheuristic: str | None, usual: str) -> list[str]:
        moves = super()._moves(metaheuristic, usual)
        if self._has_calendars and metaheuristic != "vns" and "H_B" not in moves:
            moves.append("H_B")  # the order inside a block decides what meets a break
        return moves

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        super().check_parts(parts)
        for part in filter(None, map(parts.get, ("evaluator", "repair"))):
            if not declares(part, State, PlantGraph):
                raise UsageError(
                    f"the {part.kind} {part.name} knows only routes and machines, and this "
                    "shop has "
                    f"{', '.join(self.plant.special_features())}. One that takes these has "
                    "PlantGraph in its `representation`."
                )
        if (
            "evaluator" in parts
            and parts["evaluator"].name == "estimate"
            and not self._can_estimate
        ):
            raise UsageError(
                "in a plant, `estimate` takes no sums, pins or deadlines: use --evaluator exact"
            )

    def adapted_neighborhood(self, neighborhood: Any) -> Any:
        is_classic = declares(neighborhood, ShopGraph) and not declares(neighborhood, PlantGraph)
        return (
            SlotBySlot(neighborhood)
            if is_classic and self.shop.resources.slot_count > 1
            else neighborhood
        )

    def _least(self, objective: ShopObjective) -> Amount:
        return least_plant_value(objective, self.shop)

    def hopeless_rules(self) -> Sequence[str]:
        return list(hopeless_limits(self.shop))

    def decode(self, state: ShopGraph) -> list[Row]:
        assert isinstance(state, PlantGraph)
        columns = (column[1:].tolist() for column in (state.start, state.end, state.option))
        rows = self.shop.schedule(*columns)
        ranks = state.rank[1:].tolist()

        def key(number: int) -> tuple[Any, ...]:
            row = rows[number]
            is_instant = row.start == row.end and number not in self.plant.facts
            return row.start, row.end, is_instant, ranks[number] if is_instant else number

        return [rows[number] for number in sorted(range(len(rows)), key=key)]

    def encode(self, schedule: Sequence[Row]) -> Indices:
        placed = match_rows(self.plant, schedule)[0]
        order = sorted(placed, key=lambda n: placed[n][3:])
        options = options_taken(self.shop, placed)
        return np.append(np.array(order) + 1, [options[n] for n in range(len(order))]).astype(
            np.int32
        )

    def start_faults(self, schedule: Sequence[Row]) -> Sequence[str]:
        """When planning again, what has not started only guides the search."""
        return () if self.plant.progress else self.check(schedule).violations

    def load_start(self, state: PlantGraph, schedule: Sequence[Row]) -> None:
        if self.plant.progress:
            load_earlier_plan(state, self.shop, match_rows(self.plant, schedule)[0])
        else:
            super().load_start(state, schedule)

    def check(self, schedule: Sequence[Row]) -> Verdict:
        violations = plant_violations(self.plant, schedule)
        return Verdict(None, violations) if violations else self._valued(schedule)

    def _setup_time(self, schedule: Sequence[Row]) -> Amount:
        return sum(
            one.duration for one in changeovers(self.plant, match_rows(self.plant, schedule)[0])
        )

    def _own_details(self, schedule: Sequence[Row]) -> dict[str, Any]:
        return plant_details(self.plant, schedule)

    def notes(self) -> list[str]:
        return [*(progress_notes(self.plant) if self.plant.progress else ()), *super().notes()]

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        if move.kind != REASSIGN or self._reassign_fault(move):
            return super().move_fault(state, move)
        return None if state.is_move(move) else "its place is on none of the option's resources"
