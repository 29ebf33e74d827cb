import math

import attrs

from shopsearch.core import Acceptance, Search, kernel, parameter


@attrs.frozen
class Metropolis(Acceptance):
    """Take a loss with probability exp(-loss / temperature)."""

    name = "metropolis"
    citation = "Metropolis et al. 1953; Kirkpatrick, Gelatt and Vecchi 1983"

    temperature: float = parameter(
        0.0, "A constant, in the objective's units; 0 follows the method's", at_least=0
    )

    @property
    def follows_temperature(self) -> bool:
        return not self.temperature

    @kernel
    def accept(self, search: Search, candidate: int, current: int) -> bool:
        if candidate <= current:
            return True
        temperature = self.temperature * search.cost_unit or search.temperature
        return temperature > 0 and search.random.uniform() < math.exp(
            (current - candidate) / temperature
        )
