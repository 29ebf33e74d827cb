import attrs

from shopsearch.core import Indices, Moves, Neighborhood, kernel, parameter
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _offer_both_ways(shop: ShopGraph, moves: Moves, u: int, v: int) -> None:
    for kind in (RIGHT, LEFT):
        if shop.is_safe(kind, u, v):
            shop.offer(moves, kind, u, v)


@kernel
def _offer_near_ends(
    shop: ShopGraph, moves: Moves, block: Indices, reach: int, at_front: bool, at_back: bool
) -> None:
    last = len(block) - 1
    if at_front or (at_back and last == 1):
        shop.offer(moves, RIGHT, block[0], block[1])
    if at_back and last > 1:
        shop.offer(moves, RIGHT, block[last - 1], block[last])
    for places in range(2, min(reach, last) + 1):
        if at_front:
            _offer_both_ways(shop, moves, block[0], block[places])
        if at_back and not (at_front and places == last):
            _offer_both_ways(shop, moves, block[last - places], block[last])


@attrs.frozen
class NearEnds(Neighborhood):
    """N7-pruned, with only the moves of a few places, on a random stretch of a long path."""

    name = "N7-near"
    representation = (ShopGraph, OpenGraph)

    reach: int = parameter(4, "The most places that an operation moves", at_least=1, tune=(1, 8))
    blocks: int = parameter(30, "The most blocks of the stretch", at_least=1, tune=(5, 100))

    @kernel
    def generate(self, shop: ShopGraph, moves: Moves) -> None:
        count, first = shop.block_count, 0
        if count > self.blocks:  # it may be drawn over an end, or the ends would seldom be in it
            first = shop.random.below(count + self.blocks) - self.blocks
            first = min(max(first, 0), count - self.blocks)
        for index in range(first, min(first + self.blocks, count)):
            block = shop.block(index)
            if len(block) > 1:
                _offer_near_ends(shop, moves, block, self.reach, index > 0, index < count - 1)
