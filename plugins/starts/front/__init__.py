"""Annealing of the front: a plan is built from its beginning, one short window at a time."""

import attrs

from shopsearch.core import DECODERS, INFEASIBLE, Search, Start, parameter
from shopsearch.plugins.starts.front.passes import Passes
from shopsearch.shop.graph import GeneralGraph
from shopsearch.shop.models import GeneralModel

_SHARE_FOR_FITTING = 0.2
_SHARE_FOR_MENDING = 0.15


@attrs.frozen
class Front(Start):
    """Build the plan from its front, and anneal a short window for the work that it does early."""

    name = "front"
    representation = GeneralGraph
    needed_capabilities = (DECODERS,)

    share: float = parameter(
        0.5,
        "The most that it takes of the remaining budget; with 0, it makes one quick pass",
        at_least=0,
        at_most=1,
        tune=(0.05, 1.0),
    )
    moves: int = parameter(
        20_000,
        "The most moves in a window, for each operation in it",
        at_least=0,
        at_most=10**9,
        tune=(100, 100_000),
    )

    def build(self, search: Search) -> None:
        model, begun = search.model, search.progress()
        assert isinstance(model, GeneralModel)
        passes = Passes(search, model, self.moves)
        span = self.share * (1 - begun)
        if not span or search.best_cost == INFEASIBLE:
            passes.pass_quickly()
        passes.fit(begun + _SHARE_FOR_FITTING * span)
        passes.exploit(begun + span * (1 - _SHARE_FOR_MENDING * passes.misses_limits))
        if passes.best is None:  # there was no time for a pass
            search.state.load(search.best_code)
        elif span and search.state.cost >= model.broken_cost:
            model.polish(search, begun + span, passes.best)
