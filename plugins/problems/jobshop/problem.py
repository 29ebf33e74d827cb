"""The job shop as a problem plugin."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from shopsearch.core import (
    Instance,
    Model,
    Number,
    Objective,
    Problem,
    UsageError,
)
from shopsearch.plugins.objectives.makespan import Makespan
from shopsearch.plugins.problems.jobshop.general_model import GeneralModel
from shopsearch.plugins.problems.jobshop.model import ShopModel
from shopsearch.plugins.problems.jobshop.planning import RoutedShop, plant_model
from shopsearch.plugins.problems.shop import Shop, due_rule, taillard
from shopsearch.plugins.problems.shop.best_known import best_known


class ClassicModel(ShopModel):
    def with_objective(self, objective: Objective) -> Model:
        return GeneralModel(self.shop, objective)

    def advice_on(self, component: Any) -> str:
        works = GeneralModel.representation.suits(component.representation)
        return "It does under another objective than makespan, or with -p flexible." * works


class JobShop(RoutedShop):
    """Each job visits machines in an order of its own."""

    name = "jobshop"
    aliases = ("job-shop", "jsp")

    def model(self, instance: Shop) -> Model:
        if instance.has_alternatives:
            raise UsageError("jobshop cannot choose among alternative machines. Use -p flexible.")
        if instance.special_features():
            return plant_model(instance)
        if instance.has_setups or instance.has_release_dates:
            return GeneralModel(instance, Makespan())
        return ClassicModel(instance)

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

    @classmethod
    def instance_variant(cls, name: str) -> tuple[str, Callable[[Any], Instance]] | None:
        return due_rule.variant(name)
