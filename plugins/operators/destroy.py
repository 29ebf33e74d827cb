from collections.abc import Sequence
from typing import Any

import numpy as np

from shopsearch.core import Destroy, Search
from shopsearch.plugins.problems.jobshop import ShopGraph
from shopsearch.shop.graph import critical_operations


def _some(search: Search, parts: np.ndarray, count: int) -> list[int]:
    search.random.shuffle(parts := parts.astype(np.int32))
    return list(parts[:count].tolist())


class AtRandom(Destroy):
    """Any parts, each as likely."""

    name = "random"

    def choose(self, search: Search, count: int) -> Sequence[int]:
        state: Any = search.state
        return _some(search, state.parts(), count)


class Stretch(Destroy):
    """Parts that are done at about the same time."""

    name = "stretch"

    def choose(self, search: Search, count: int) -> Sequence[int]:
        state: Any = search.state
        parts = state.parts()
        first = search.random.below(max(len(parts) - count, 0) + 1)
        return _some(search, parts[first : first + count], count)


class Critical(Destroy):
    """Jobs of the critical path."""

    name = "critical"
    representation = ShopGraph

    def choose(self, search: Search, count: int) -> Sequence[int]:
        graph: Any = search.state
        graph.prepare()
        return _some(search, np.unique(graph.job[critical_operations(graph)]), count)
