import attrs

from shopsearch.core import parameter
from shopsearch.plugins.generators.shops import RandomShop, stable_random
from shopsearch.shop import Shop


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
            shop = shop.with_setups(self.setups(random, self.jobs, self.max_setup))
        return attrs.evolve(shop, problems=("flowshop",))
