"""The job shop as a problem plugin."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Instance,
    Model,
    Number,
    Problem,
    Sample,
    UsageError,
    parameter,
)
from shopsearch.plugins.problems.blocking import BlockingShopModel, NoWaitShopModel
from shopsearch.plugins.problems.jobshop.routed import TIMETABLE_HELP, RoutedShop
from shopsearch.shop import BLOCKING, NO_SWAPS, Makespan, Shop
from shopsearch.shop.benchmarks import best_known, due_rule, taillard
from shopsearch.shop.models import ClassicModel, routed_model


# Not frozen, and with defaults on the class: a subclass may have an `__init__` of its own.
@attrs.define(kw_only=True, slots=False, unsafe_hash=True, on_setattr=attrs.setters.NO_OP)
class JobShop(RoutedShop):
    """Each job visits machines in an order of its own."""

    name = "jobshop"
    aliases = ("job-shop", "jsp")
    takes_constraints = True
    samples = (
        Sample("classic", "jobshop"),
        Sample("sums over jobs", "jobshop:due=1.2", objective="total-tardiness"),
        Sample("setups and release dates", "jobshop:max_setup=20"),
        Sample("large", "jobshop:jobs=50,machines=50"),
        Sample("blocking", "jobshop", "blocking=true"),
        Sample("no waiting", "jobshop", "no_wait=true"),
    )

    blocking: bool = parameter(
        False, "A job keeps its machine until the next one takes it", quiet=True
    )
    swaps: bool = parameter(
        True, "With blocking, jobs may exchange machines at one instant", quiet=True
    )
    no_wait: bool = parameter(False, "Each operation starts as the one before it ends", quiet=True)

    timetable: bool = parameter(False, TIMETABLE_HELP, quiet=True)

    def validate(self) -> None:
        if self.timetable and (self.blocking or self.no_wait):
            raise UsageError("jobshop: blocking and no_wait are not built for a timetable")
        if self.blocking and self.no_wait:
            raise UsageError("jobshop takes only one of blocking and no_wait")
        if not (self.swaps or self.blocking):
            raise UsageError("jobshop: swaps=false needs blocking=true")

    def model(self, instance: Shop) -> Model:
        if (self.blocking or self.no_wait) and instance.has_alternatives:
            raise UsageError("blocking and no_wait cannot be combined with alternative machines")
        if self.blocking or self.no_wait:
            if self.no_wait:
                return NoWaitShopModel(instance)
            return BlockingShopModel(instance, BLOCKING if self.swaps else NO_SWAPS)
        if instance.has_alternatives:
            raise UsageError("jobshop cannot choose among alternative machines. Use -p flexible.")
        is_general = (
            instance.special_features() or instance.has_setups or instance.has_release_dates
        )
        if is_general or self.timetable:
            return routed_model(instance, Makespan(), self.timetable)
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
        variant = "-blocking" * self.blocking + "-nowait" * self.no_wait
        return best_known(self.name + variant, instance) if self.swaps else None

    @classmethod
    def instance_variant(cls, name: str) -> tuple[str, Callable[[Any], Instance]] | None:
        return due_rule.variant(name)


for _field in attrs.fields(JobShop):
    setattr(JobShop, _field.name, _field.default)
