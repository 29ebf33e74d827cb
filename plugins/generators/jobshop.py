import attrs
import numpy as np

from shopsearch.core import Generator, UsageError, parameter
from shopsearch.plugins.problems.shop import Shop
from shopsearch.plugins.problems.shop.instance import MAX_OPERATIONS


@attrs.frozen
class RandomShop(Generator):
    """The sizes and durations that the shop generators share."""

    jobs: int = parameter(15, "Number of jobs", at_least=1)
    machines: int = parameter(15, "Number of machines", at_least=1)
    min_duration: int = parameter(1, "Shortest duration", at_least=0)
    max_duration: int = parameter(99, "Longest duration", at_least=0)

    def validate(self) -> None:
        if self.min_duration > self.max_duration:
            raise UsageError(f"{self.name}: min_duration is above max_duration")
        if self.jobs * self.machines > MAX_OPERATIONS:
            raise UsageError(f"{self.name}: a shop may have {MAX_OPERATIONS:,} operations at most")

    def durations(self, random: np.random.RandomState) -> np.ndarray:
        shape = self.jobs, self.machines
        return random.randint(self.min_duration, self.max_duration + 1, shape, np.int64)


def stable_random(seed: int) -> np.random.RandomState:
    """numpy's legacy generator, the only one whose numbers it promises never to change."""
    return np.random.RandomState([seed & 0xFFFFFFFF, seed >> 32])


class JobShopGenerator(RandomShop):
    """Each job visits every machine once, in a random order, as in Taillard's instances."""

    name = "jobshop"
    format = "standard"

    def generate(self, seed: int) -> Shop:
        random = stable_random(seed)
        durations = self.durations(random).tolist()
        routes = [random.permutation(self.machines).tolist() for _ in range(self.jobs)]
        name = f"jobshop-{self.jobs}x{self.machines}-{seed}"
        return Shop.from_arrays(durations=durations, machines=routes, name=name)
