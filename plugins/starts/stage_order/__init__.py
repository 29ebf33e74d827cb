"""The order in which jobs enter a line of stages. It decides most of the makespan."""

from typing import Any

import attrs
import numpy as np

from shopsearch.core import DECODERS, Search, Start, parameter, typed
from shopsearch.plugins.starts.stage_order.annealing import OrderAnnealing
from shopsearch.plugins.starts.stage_order.general import FirstComeFirstServed
from shopsearch.plugins.starts.stage_order.identical import IdenticalStages, stage_sizes
from shopsearch.shop.graph import GeneralGraph
from shopsearch.shop.models import GeneralModel

_SHARE_OF_A_HEAT = 0.05
_REPORTS = 10
_ROUNDS_PER_CUBE = 4  # of the jobs; a short order needs no more


def _first_order(model: GeneralModel) -> np.ndarray:
    """By release, and then those first whose work lies late in their routes (Palmer 1965)."""
    shop = model.compiled
    slopes = np.bincount(shop.job, shop.duration * (shop.work_after - shop.work_before))
    return np.lexsort((slopes, np.array(shop.release or [0] * shop.job_count)))


@attrs.frozen
class StageOrder(Start):
    """Anneal the order in which jobs enter. After that, each stage serves them as they come."""

    name = "stage-order"
    representation = GeneralGraph
    needed_capabilities = (DECODERS,)

    share: float = parameter(
        0.8, "The most that it takes of the remaining budget", above=0, at_most=1, tune=(0.1, 1.0)
    )
    heat: float = parameter(
        0.035, "First temperature, in mean durations", above=0, tune=(0.002, 0.1)
    )

    def build(self, search: Search) -> None:
        model, begun = search.model, search.progress()
        assert isinstance(model, GeneralModel)
        span, order = self.share * (1 - begun), _first_order(model)
        decoder: Any
        if (sizes := stage_sizes(model)) is None:
            decoder = FirstComeFirstServed(model)
        elif search.budget.workers > 1:  # the order has most say near the stage where it begins
            is_mirrored = search.worker % 2 == 1
            decoder = IdenticalStages(model.compiled, sizes, is_mirrored)
            order = order[:: -1 if is_mirrored else 1]
        else:
            heats = [
                self._anneal(
                    search,
                    IdenticalStages(model.compiled, sizes, is_mirrored),
                    order[:: -1 if is_mirrored else 1],
                    search.progress() + _SHARE_OF_A_HEAT * span,
                )
                for is_mirrored in (False, True)
            ]
            winner = min(heats, key=lambda heat: heat.least)
            decoder, order = winner.decoder, winner.best
        self._anneal(search, decoder, order, begun + span)

    def _anneal(
        self, search: Search, decoder: Any, order: np.ndarray, until: float
    ) -> OrderAnnealing:
        """The graph ends with its best plan."""
        model, begun = search.model, search.progress()
        assert isinstance(model, GeneralModel)
        kind = typed(OrderAnnealing, decoder=type(decoder))
        annealing: OrderAnnealing = kind(search, decoder, order)
        hot, most = self.heat * model.mean_duration, _ROUNDS_PER_CUBE * len(order) ** 3
        loaded = None
        for report in range(_REPORTS + 1):
            annealing.anneal(hot, begun, until, report / _REPORTS, most)
            if annealing.least != loaded:
                loaded = annealing.least
                model.load_draft(search.state, decoder.draft(annealing.best))
                search.record()
        return annealing
