"""The job shop as a problem plugin."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from shopsearch.core import (
    Indices,
    Instance,
    Model,
    Number,
    Problem,
    Random,
    Row,
    UsageError,
    Verdict,
    unscaled,
)
from shopsearch.plugins.problems.jobshop.bound import lower_bound
from shopsearch.plugins.problems.jobshop.graph import ShopGraph
from shopsearch.plugins.problems.shop import Shop, taillard
from shopsearch.plugins.problems.shop.best_known import best_known
from shopsearch.plugins.problems.shop.checker import check_shop, match_rows

# Above this many operations, a search from a random start takes long to catch up with a rule.
_LARGE_SHOP = 2000
_JUDGE_EXACTLY = ("descent", "annealing", "vns", "tssa")
_NEIGHBORHOOD_OF_METHOD: dict[str | None, str] = {"memetic": "N7-pruned", "tssa": "H_M", "vns": "H_M"}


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

    def best_known(self, instance: Shop) -> Number | None:
        return best_known(self.name, instance)
