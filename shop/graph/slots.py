"""Lets a neighborhood that knows only machines work on operators and tools too."""

from collections.abc import Callable
from typing import Any

from shopsearch.core import Moves, Search, Struct, kernel
from shopsearch.shop.graph.plant import PlantGraph


class _Listing(Struct):
    graph: PlantGraph
    generate: Callable[[Moves], None]

    @kernel
    def list_moves(self, moves: Moves) -> None:
        self.generate(moves)
        for slot in range(1, self.graph.floor.slot_count):
            self.graph.exchange_layers(slot)
            self.generate(moves)
            self.graph.exchange_layers(slot)


class SlotBySlot:
    """It lists once for each slot, whose resources it then sees as the machines."""

    def __init__(self, neighborhood: Any) -> None:
        self._neighborhood = neighborhood

    def capacity(self, state: PlantGraph) -> int:
        return int(self._neighborhood.capacity(state)) * state.floor.slot_count

    def bind(self, search: Search) -> Callable[[Moves], None]:
        return _Listing(graph=search.state, generate=self._neighborhood.bind(search)).list_moves
