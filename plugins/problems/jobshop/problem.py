"""The job shop as a problem plugin."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from shopsearch.core import (
    Indices,
    Instance,
    Model,
    Move,
    Number,
    Problem,
    Random,
    Row,
    UsageError,
    Verdict,
    unscaled,
)
from shopsearch.plugins.problems.jobshop.bound import lower_bound
from shopsearch.plugins.problems.jobshop.graph import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.shop import Shop, taillard
from shopsearch.plugins.problems.shop.best_known import best_known
from shopsearch.plugins.problems.shop.checker import check_shop, match_rows

# Above this many operations, a search from a random start takes long to catch up with a rule.
_LARGE_SHOP = 2000
_JUDGE_EXACTLY = ("descent", "annealing", "vns", "tssa")
_NEIGHBORHOOD_OF_METHOD: dict[str | None, str] = {
    "memetic": "N7-pruned",
    "tssa": "H_M",
    "vns": "H_M",
}


class JobShopModel(Model):
    representation = ShopGraph
    objective_name = "makespan"

    def __init__(self, shop: Shop) -> None:
        self.shop, self.scale, self.machine_count = shop, shop.scale, shop.machine_count

    def new_state(self, random: Random) -> ShopGraph:
        return ShopGraph(self.shop, random)

    def defaults(self, metaheuristic: str | None) -> Mapping[str, str]:
        return {
            "metaheuristic": "memetic",
            "neighborhood": _NEIGHBORHOOD_OF_METHOD.get(metaheuristic, "H"),
            "crossover": "gox",
            "mutation": "repair",
            "evaluator": "exact" if metaheuristic in _JUDGE_EXACTLY else "estimate",
            "repair": "trace",
            "start": "mwkr" if self.shop.operation_count > _LARGE_SHOP else "random",
        }

    def bound(self) -> Number:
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
        return check_shop(self.shop, schedule)

    def describe_move(self, move: Move) -> str:
        names = self.shop.operation_names
        if move.kind not in (RIGHT, LEFT) or not all(0 < x <= len(names) for x in move[1:3]):
            return str(move)
        u, v = ("{}.{}".format(*names[operation - 1]) for operation in move[1:3])
        return f"{'right' if move.kind == RIGHT else 'left'}({u} {v})"

    def move_fault(self, state: ShopGraph, move: Move) -> str | None:
        kind, u, v, _ = move
        if kind not in (RIGHT, LEFT) or not (0 < u <= state.size and 0 < v <= state.size):
            return "it is not RIGHT or LEFT of two operations"
        if state.machine[u] != state.machine[v]:
            return "its operations are on different machines"
        if state.rank[u] >= state.rank[v]:
            return "its first operation does not come before its second"
        return None if state.is_legal(kind, u, v) else "it passes an operation of its own job"


class JobShop(Problem):
    """Each job visits machines in its own order; minimize the makespan."""

    name = "jobshop"
    aliases = ("job-shop", "jsp")
    instance_type = Shop

    def model(self, instance: Shop) -> JobShopModel:
        if instance.setups is not None:
            raise UsageError("jobshop takes no setups. Use -p flowshop.")
        return JobShopModel(instance)

    @classmethod
    def benchmarks(cls) -> Mapping[str, Callable[[], Instance]]:
        return taillard.benchmarks(cls.name, taillard.job_shop)

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> tuple[Problem, Shop]:
        """Half are classic. The rest have uneven jobs, revisits and zero durations."""
        machines, is_classic = random.integers(1, min(size, 5) + 1), random.random() < 0.5
        routes = [
            random.permutation(machines)
            if is_classic
            else random.choice(machines, random.integers(1, machines + 2))
            for _ in range(size)
        ]
        return cls(), Shop.from_routes(
            [[(m, random.integers(is_classic, 10)) for m in route] for route in routes]
        )

    def best_known(self, instance: Shop) -> Number | None:
        return best_known(self.name, instance)
