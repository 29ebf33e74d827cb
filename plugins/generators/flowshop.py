import attrs

from shopsearch.core import UsageError, parameter
from shopsearch.plugins.generators.jobshop import RandomShop, stable_random
from shopsearch.plugins.problems.shop import Shop

_MAX_SETUPS = 50_000_000


@attrs.frozen
class FlowShopGenerator(RandomShop):
    """Uniform durations and, if asked for, setups, as in Ruiz and Stützle's instances."""

    name = "flowshop"
    format = "job-rows"

    max_setup: int = parameter(0, "Longest setup; 0 for none", at_least=0)

    def generate(self, seed: int) -> Shop:
        random = stable_random(seed)
        name = f"flowshop-{self.jobs}x{self.machines}-{seed}"
        shop = Shop.from_arrays(durations=self.durations(random).tolist(), name=name)
        if self.max_setup:
            if self.machines * self.jobs**2 > _MAX_SETUPS:
                raise UsageError(f"flowshop: there may be {_MAX_SETUPS:,} setups at most")
            setups = random.randint(
                1, self.max_setup + 1, (self.machines, self.jobs, self.jobs), "int64"
            )
            setups[:, range(self.jobs), range(self.jobs)] = 0
            shop = shop.with_setups(setups)
        return attrs.evolve(shop, problem="flowshop")
