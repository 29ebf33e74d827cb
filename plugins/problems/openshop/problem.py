import numpy as np

from shopsearch.core import Number, Problem, Sample, UsageError
from shopsearch.plugins.problems.openshop.graph import OpenGraph
from shopsearch.shop import Makespan, Shop
from shopsearch.shop.benchmarks import best_known
from shopsearch.shop.models import GeneralModel


class OpenShopModel(GeneralModel):
    representation = OpenGraph
    routes_are_fixed = False


class OpenShop(Problem):
    """Each job visits its machines in any order, one at a time."""

    name = "openshop"
    aliases = ("open-shop", "osp")
    samples = (
        Sample("makespan", "openshop"),
        Sample("sums over jobs", "openshop", objective="total-completion"),
    )
    instance_type = Shop

    def model(self, instance: Shop) -> OpenShopModel:
        visits = instance.job * instance.machine_count + instance.machine
        if instance.has_alternatives or instance.has_setups or len(np.unique(visits)) < len(visits):
            raise UsageError(
                "an open shop has no alternative machines, no setups, and no job that visits a "
                "machine twice. With the routes as listed, -p flexible takes all three."
            )
        return OpenShopModel(instance, Makespan())

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> tuple[Problem, Shop]:
        return cls(), Shop.from_arrays(
            durations=random.integers(0, 10, (size, random.integers(1, 5)))
        )

    def best_known(self, instance: Shop) -> Number | None:
        return best_known(self.name, instance)
