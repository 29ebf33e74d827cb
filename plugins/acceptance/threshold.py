import attrs

from shopsearch.core import Acceptance, Search, kernel, parameter


@attrs.frozen
class Threshold(Acceptance):
    """Take any loss up to a threshold."""

    name = "threshold"
    citation = "Dueck and Scheuer 1990"

    limit: float = parameter(
        0.0, "A constant, in the objective's units; 0 follows the method's temperature", at_least=0
    )

    @property
    def follows_temperature(self) -> bool:
        return not self.limit

    @kernel
    def accept(self, search: Search, candidate: int, current: int) -> bool:
        return candidate - current <= (self.limit * search.cost_unit or search.temperature)
