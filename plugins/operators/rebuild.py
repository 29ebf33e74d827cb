from collections.abc import Sequence
from typing import Any

import numpy as np

from shopsearch.core import Indices, Rebuild, Search, kernel
from shopsearch.plugins.metaheuristics import arc_walk
from shopsearch.plugins.problems.jobshop import ShopGraph

_STALL_PER_OPERATION = 2


@kernel
def _greedily(search: Search, state: Any, parts: Indices) -> None:
    for part in parts:
        state.take_out(part)
    while state.restore_one():
        search.step()
    while search.running() and state.refine():
        search.step()


class Greedy(Rebuild):
    """Take the parts out, put each back in its best place, and run the problem's local search."""

    name = "greedy"

    def rebuild(self, search: Search, parts: Sequence[int]) -> None:
        _greedily(search, search.state, np.array(parts, np.int32))


class Polished(Rebuild):
    """The same, and then a short tabu search."""

    name = "polished"
    representation = ShopGraph

    def rebuild(self, search: Search, parts: Sequence[int]) -> None:
        _greedily(search, search.state, np.array(parts, np.int32))
        if not search.step():
            return
        if (walk := vars(search).get("_polishing")) is None:  # one for each worker
            walk = vars(search)["_polishing"] = arc_walk(search)
        walk.improve(_STALL_PER_OPERATION * search.state.size)
        search.load(walk.best_code)
