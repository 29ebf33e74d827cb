import attrs
import numpy as np

from shopsearch.core import DECODERS, Search, Start, parameter
from shopsearch.plugins.starts.tuned_rule import TunedRule
from shopsearch.shop.graph import PlantGraph
from shopsearch.shop.models import PlantModel

_SHARES_OF_THE_RULE = (0.35, 0.65)
_SIZES = (1000, 4000)  # operations; the more there are, the less the timetable can do
_ROUNDS_PER_SQUARE = 4000  # of the operations; a tiny shop needs no more


@attrs.frozen
class Rebooking(Start):
    """Dispatch by `tuned-rule`, then anneal that plan on a timetable, where pins stand."""

    name = "rebooking"
    representation = PlantGraph
    needed_capabilities = (DECODERS,)
    share: float = parameter(
        0.9, "The most that it takes of the remaining budget", above=0, at_most=1, tune=(0.1, 1.0)
    )

    def build(self, search: Search) -> None:
        graph, model, begun = search.state, search.model, search.progress()
        assert isinstance(model, PlantModel)
        share = float(np.interp(graph.size, _SIZES, _SHARES_OF_THE_RULE))
        TunedRule(share=share * self.share).dispatch(search, forgives=True)
        until = begun + self.share * (1 - begun)
        model.polish(search, until, most_rounds=_ROUNDS_PER_SQUARE * graph.size**2)
