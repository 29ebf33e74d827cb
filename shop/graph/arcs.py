"""The arcs of a `ShopGraph` that a move changes. The pairs that it reverses are tabu attributes."""

from typing import TYPE_CHECKING

from shopsearch.core import Indices, Ints, Move, kernel
from shopsearch.shop.graph.moves import RIGHT

if TYPE_CHECKING:
    from shopsearch.shop.graph.classic import ShopGraph

_MOST_AT_EACH_END = 16


@kernel
def _pair(moving: int, passed: int, moving_is_first: bool) -> int:
    return moving << 31 | passed if moving_is_first else passed << 31 | moving


@kernel
def _pairs(graph: "ShopGraph", move: Move, keys: Ints, most_at_each_end: int, turned: bool) -> int:
    kind, u, v, _ = move
    moving = u if kind == RIGHT else v
    target = v if kind == RIGHT else u
    links = graph.links(u, v)
    onward = links.along_next if kind == RIGHT else links.along_prev
    back = links.along_prev if kind == RIGHT else links.along_next
    count = 0
    passed = moving
    moving_is_first = (kind == RIGHT) != turned
    while passed != target and count < most_at_each_end:
        passed = int(onward[passed])
        keys[count] = _pair(moving, passed, moving_is_first)
        count += 1
    while passed != target and count < 2 * most_at_each_end:
        keys[count] = _pair(moving, target, moving_is_first)
        target = int(back[target])
        count += 1
    return count


@kernel
def pairs_broken(graph: "ShopGraph", move: Move, keys: Ints) -> int:
    """All of them, in their old order."""
    return _pairs(graph, move, keys, len(keys), False)


@kernel
def pairs_made(graph: "ShopGraph", move: Move, keys: Ints) -> int:
    """In their new order. Of a very long move, only those near its two ends.

    Tabu search asks this of many moves in a listing, which on a long block would take its square.
    """
    return _pairs(graph, move, keys, _MOST_AT_EACH_END, True)


@kernel
def splice(earlier: Indices, later: Indices, before: int, operation: int, after: int) -> None:
    """Link an operation in between two neighbors, either of which may be none."""
    earlier[operation], later[operation] = before, after
    later[before] = earlier[after] = operation
    earlier[0] = later[0] = 0
