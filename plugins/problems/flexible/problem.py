import attrs
import numpy as np

from shopsearch.core import Model, Number, Problem, Sample, parameter
from shopsearch.plugins.problems.jobshop import TIMETABLE_HELP, RoutedShop
from shopsearch.shop import Makespan, Shop
from shopsearch.shop.benchmarks import best_known
from shopsearch.shop.models import routed_model


# Not frozen, and with its default on the class: a subclass may have an `__init__` of its own.
@attrs.define(kw_only=True, slots=False, unsafe_hash=True, on_setattr=attrs.setters.NO_OP)
class FlexibleShop(RoutedShop):
    """A job shop in which an operation may have several machines to choose from."""

    name = "flexible"
    aliases = ("flexible-jobshop", "fjsp")
    takes_constraints = True
    samples = (
        Sample("plants, sums over jobs", "plant:load=3,due=1.2", objective="total-tardiness"),
        Sample("plants, makespan", "plant"),
        Sample("makespan", "flexible"),
        Sample("sums over jobs", "flexible:due=1.2,max_setup=20", objective="total-tardiness"),
        Sample("planning again", "plant:load=3,due=1.2", "timetable=true", "total-tardiness"),
    )

    timetable: bool = parameter(False, TIMETABLE_HELP, quiet=True)

    def model(self, instance: Shop) -> Model:
        return routed_model(instance, Makespan(), self.timetable)

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> tuple[Problem, Shop]:
        machines = random.integers(1, 5)

        def operation() -> dict[int, int]:
            return {
                int(m): int(random.integers(10))
                for m in random.choice(machines, random.integers(1, 4))
            }

        routes = [[operation() for _ in range(random.integers(1, 5))] for _ in range(size)]
        shop = Shop.from_routes(routes, machines=range(machines))
        if random.random() < 0.5:
            shop = shop.with_setups(random.integers(0, 6, (machines, size, size)))
        return cls(), shop.with_jobs(release=random.integers(0, 9, size) * (random.random() < 0.5))

    def best_known(self, instance: Shop) -> Number | None:
        return best_known(self.name, instance) or best_known("jobshop", instance)


FlexibleShop.timetable = False
