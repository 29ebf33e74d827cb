import attrs

from shopsearch.core import DECODERS, Metaheuristic, Search, parameter
from shopsearch.shop.graph import GeneralGraph
from shopsearch.shop.models import GeneralModel
from shopsearch.shop.timetable import HOT


@attrs.frozen
class Polish(Metaheuristic):
    """Anneal the plan on a timetable, where a move displaces only what is in its way."""

    name = "polish"
    representation = GeneralGraph
    needed_capabilities = (DECODERS,)
    uses = frozenset({"start"})
    needs_a_mended_start = False

    heat: float = parameter(
        HOT,
        "First temperature, in the cost of a job that ends a mean duration later",
        at_least=0,
        tune=(0.02, 2.0),
    )

    def run(self, search: Search) -> None:
        assert isinstance(search.model, GeneralModel)
        search.model.polish(search, 1.0, heat=self.heat)
