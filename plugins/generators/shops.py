from typing import Any

import attrs
import numpy as np

from shopsearch.core import Generator, UsageError, parameter
from shopsearch.shop import MAX_OPERATIONS, MAX_SETUPS, Shop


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

    def setups(self, random: np.random.RandomState, families: int, longest: int) -> np.ndarray:
        if self.machines * families**2 > MAX_SETUPS:
            raise UsageError(f"{self.name}: there may be {MAX_SETUPS:,} setups at most")
        setups = random.randint(1, longest + 1, (self.machines, families, families), np.int64)
        setups[:, range(families), range(families)] = 0
        return setups


def stable_random(seed: int) -> np.random.RandomState:
    """numpy's legacy generator, the only one whose numbers it promises never to change."""
    return np.random.RandomState([seed & 0xFFFFFFFF, seed >> 32])


@attrs.frozen
class JobShopGenerator(RandomShop):
    """Each job visits every machine once, in a random order, as in Taillard's instances."""

    name = "jobshop"

    max_setup: int = parameter(0, "Longest setup between two families; 0 for none", at_least=0)
    families: int = parameter(5, "How many families the jobs fall into, for setups", at_least=1)
    max_release: int = parameter(0, "Latest release date", at_least=0)
    due: float = parameter(
        0.0,
        "A job is due this many times its work after its release, and gets a weight; 0 for never",
        at_least=0,
    )

    @property
    def format(self) -> str:  # type: ignore[override]
        return "json" if self.max_setup or self.max_release or self.due else self._plain_format

    _plain_format = "standard"

    def routes(self, random: np.random.RandomState) -> list[list[Any]]:
        durations = self.durations(random).tolist()
        return [
            list(zip(random.permutation(self.machines).tolist(), own, strict=True))
            for own in durations
        ]

    def generate(self, seed: int) -> Shop:
        random, name = stable_random(seed), f"{self.name}-{self.jobs}x{self.machines}-{seed}"
        shop = Shop.from_routes(self.routes(random), name=name, machines=range(self.machines))
        release = random.randint(0, self.max_release + 1, self.jobs, np.int64)
        if self.max_release:
            shop = shop.with_jobs(release=release)
        if self.due:
            due = release + np.rint(self.due * np.add.reduceat(shop.duration, shop.job_start[:-1]))
            shop = shop.with_jobs(
                due=list(map(int, due)),
                weight=random.choice([1, 2, 4], self.jobs, p=[0.2, 0.6, 0.2]),
            )
        if self.max_setup:
            count = min(self.families, self.jobs)
            shop = shop.with_setups(self.setups(random, count, self.max_setup), shop.job % count)
        return shop


@attrs.frozen
class FlexibleGenerator(JobShopGenerator):
    """A job shop whose operations have some alternative machines, each with its own duration."""

    name = "flexible"
    _plain_format = "fjs"

    options: int = parameter(3, "Most machines for one operation", at_least=1, at_most=100)

    def routes(self, random: np.random.RandomState) -> list[list[Any]]:
        def widened(machine: int, duration: int) -> dict[int, int]:
            others = random.choice(self.machines, random.randint(self.options)).tolist()
            return {other: round(duration * random.uniform(0.8, 1.5)) for other in others} | {
                machine: duration
            }

        return [[widened(*step) for step in route] for route in super().routes(random)]


class OpenShopGenerator(RandomShop):
    """Uniform durations, for every job on every machine."""

    name = "openshop"
    format = "job-rows"

    def generate(self, seed: int) -> Shop:
        name = f"openshop-{self.jobs}x{self.machines}-{seed}"
        shop = Shop.from_arrays(durations=self.durations(stable_random(seed)).tolist(), name=name)
        return attrs.evolve(shop, problems=("openshop",))
