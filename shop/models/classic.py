"""The model of the classic job shop, and the base of the other graph models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import (
    STANDARD_TIMING,
    Indices,
    Label,
    Model,
    Move,
    Number,
    Random,
    Row,
    Verdict,
    unscaled,
)
from shopsearch.shop.bounds.machines import lower_bound
from shopsearch.shop.capabilities import PATH_ESTIMATES, if_bounds_hold
from shopsearch.shop.checker import shop_violations
from shopsearch.shop.defaults import default_parts, traits_among
from shopsearch.shop.explanations.details import ignored_data, shop_details
from shopsearch.shop.graph.classic import ShopGraph, critical_operations
from shopsearch.shop.graph.moves import LEFT, REASSIGN, RIGHT
from shopsearch.shop.graph.window import WindowedGraph
from shopsearch.shop.instance import Shop
from shopsearch.shop.schedule import match_rows

# Above this many operations, a search from a random start takes long to catch up with a rule.
LARGE_SHOP = 2000


class ShopModel(Model):
    representation: type[ShopGraph] = ShopGraph
    objective_name = "makespan"

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.given_shop = shop
        """As the checker sees it. `shop` may be a compiled form of it."""
        self.scale = shop.scale
        self.machine_count = shop.machine_count

    def new_state(self, random: Random) -> ShopGraph:
        is_large = self.shop.operation_count > LARGE_SHOP
        return (WindowedGraph if is_large else ShopGraph)(self.shop, random)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, Any]:
        return default_parts(self, metaheuristic, self.traits())

    def traits(self) -> set[str]:
        """The words by which the table of defaults knows this case."""
        can_estimate = not (self.lack_of(PATH_ESTIMATES) or self.lack_of(STANDARD_TIMING))
        is_large = self.shop.operation_count > LARGE_SHOP
        return traits_among({"graph": True, "estimates": can_estimate, "large": is_large})

    @if_bounds_hold
    def bound(self) -> Number | None:
        return unscaled(lower_bound(self.shop), self.scale)

    def decode(self, state: ShopGraph) -> list[Row]:
        return self.shop.rows(state.end[1:])

    def encode(self, schedule: Sequence[Row]) -> Indices:
        placed, _ = match_rows(self.shop, schedule)
        # Among operations of no duration at one time, their numbers keep each job in order.
        order = sorted(
            placed, key=lambda number: (placed[number].start, placed[number].end, number)
        )
        return np.array(order, np.int32) + 1

    def check(self, schedule: Sequence[Row]) -> Verdict:
        violations = shop_violations(self.shop, schedule)
        return Verdict(None if violations else max(row.end for row in schedule), violations)

    def details(self, state: ShopGraph, schedule: Sequence[Row]) -> Mapping[str, Any]:
        return shop_details(self.given_shop, schedule)

    def ignored_terms(self) -> list[str]:
        return ["due dates", "weights"]

    def notes(self) -> list[str]:
        return ignored_data(self.shop, self.objective_name, self.ignored_terms())

    def describe_move(self, move: Move) -> str:
        names = self.shop.operation_names
        if move.kind not in (RIGHT, LEFT) or not all(0 < x <= len(names) for x in move[1:3]):
            return str(move)
        u, v = ("{}.{}".format(*names[operation - 1]) for operation in move[1:3])
        return f"{'right' if move.kind == RIGHT else 'left'}({u} {v})"

    def moved_operation(self, move: Move) -> tuple[Label, Label] | None:
        operation = move.second if move.kind == LEFT else move.first
        return self.shop.operation_names[operation - 1] if move.kind <= REASSIGN else None

    def arrays(self, state: ShopGraph) -> Mapping[str, Any]:
        names = (
            "duration",
            "job",
            "machine",
            "job_prev",
            "job_next",
            "machine_prev",
            "machine_next",
        )
        critical = np.zeros(state.size + 1, bool)
        critical[critical_operations(state)] = True
        times = {"heads": state.end - state.duration, "tails": state.rest - state.duration}
        return {name: getattr(state, name) for name in names} | times | {"critical": critical}

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        kind, u, v, _ = move
        if kind not in (RIGHT, LEFT) or not (0 < u <= state.size and 0 < v <= state.size):
            return "it is not RIGHT or LEFT of two operations"
        if not state.share_a_sequence(u, v):
            return "its operations are on different machines"
        if state.rank[u] >= state.rank[v]:
            return "its first operation does not come before its second"
        return None if state.is_legal(kind, u, v) else "it passes an operation of its own job"
