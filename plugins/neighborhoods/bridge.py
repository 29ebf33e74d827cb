from shopsearch.core import Moves, Neighborhood, kernel
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, GeneralGraph

_REACH = 3


@kernel
def _is_shortcut(shop: GeneralGraph, before: int, bridge: int, after: int) -> bool:
    detour = shop.setup(before, bridge) + shop.duration[bridge] + shop.setup(bridge, after)
    return bridge != 0 and bool(detour < shop.setup(before, after))


@Neighborhood.define("bridge", representation=GeneralGraph)
def bridge(shop: GeneralGraph, moves: Moves) -> None:
    """Put a nearby operation between two of a block, if that is quicker than their setup."""
    for index in range(shop.block_count):
        block = shop.block(index)
        earlier, later = block[0], block[-1]
        for _ in range(_REACH):
            earlier, later = shop.machine_prev[earlier], shop.machine_next[later]
            for place in range(len(block) - 1):
                before, after = block[place], block[place + 1]
                if _is_shortcut(shop, before, earlier, after):
                    shop.offer(moves, RIGHT, earlier, before)
                if _is_shortcut(shop, before, later, after):
                    shop.offer(moves, LEFT, after, later)
