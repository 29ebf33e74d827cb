import attrs

from shopsearch.core import DECODERS, Search, Start, parameter
from shopsearch.plugins.starts.tuned_rule import TunedRule
from shopsearch.shop.graph import PlantGraph
from shopsearch.shop.models import PlantModel
from shopsearch.shop.timetable import polish

_SHARE_OF_THE_RULE = 0.3
_ROUNDS_PER_SQUARE = 200  # of the operations; a tiny shop needs no more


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
        graph, model = search.state, search.model
        assert isinstance(graph, PlantGraph)
        assert isinstance(model, PlantModel)
        TunedRule(share=_SHARE_OF_THE_RULE * self.share).build(search)
        table, rounds = model.new_timetable(search.random), _ROUNDS_PER_SQUARE * graph.size**2
        polish(search, graph, table, self.share, rounds)
