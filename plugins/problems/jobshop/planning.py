"""What `jobshop` and `flexible` share: both take plants, and both can plan again."""

from collections.abc import Sequence
from typing import Any

from shopsearch.core import Model, Number, Objective, Problem, Row
from shopsearch.plugins.objectives.makespan import Makespan
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.best_known import best_known_tardiness
from shopsearch.plugins.problems.shop.checker import match_rows
from shopsearch.plugins.problems.shop.features import PLANT_FEATURES

# The plant's package builds on this one, so it is imported only when needed.


def plant_model(plant: Any) -> Model:
    from shopsearch.plugins.problems.plant.layout import lay_out
    from shopsearch.plugins.problems.plant.model import PlantModel

    return PlantModel(lay_out(plant), Makespan())


class RoutedShop(Problem):
    instance_type = Shop
    special_features = PLANT_FEATURES

    def replanned(self, instance: Any, earlier: Sequence[Row], now: Number | None) -> Any:
        from shopsearch.plugins.problems.plant import Plant

        is_whole = not match_rows(instance, earlier)[1]
        return instance if is_whole and now is None else Plant.of(instance).after(earlier, now)

    def best_known_under(self, instance: Shop, objective: Objective) -> Number | None:
        return best_known_tardiness(instance, objective)
