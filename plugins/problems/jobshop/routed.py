"""What `jobshop` and `flexible` share: both take plants, and both can plan again."""

from collections.abc import Sequence
from typing import Any

from shopsearch.core import Number, Objective, Problem, Row
from shopsearch.plugins.objectives import TotalTardiness
from shopsearch.plugins.problems.plant import PLANT_FEATURES, Plant
from shopsearch.shop import Shop, match_rows
from shopsearch.shop.benchmarks import best_known_tardiness

TIMETABLE_HELP = "Search on a timetable, with each operation at a fixed time, and not on a graph"


class RoutedShop(Problem):
    instance_type = Shop
    special_features = PLANT_FEATURES

    def replanned(self, instance: Any, earlier: Sequence[Row], now: Number | None) -> Any:
        is_whole = not match_rows(instance, earlier)[1]
        return instance if is_whole and now is None else Plant.of(instance).after(earlier, now)

    def best_known_under(self, instance: Shop, objective: Objective) -> Number | None:
        return best_known_tardiness(instance) if type(objective) is TotalTardiness else None
