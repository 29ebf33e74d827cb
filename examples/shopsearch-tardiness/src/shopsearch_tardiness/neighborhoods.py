from shopsearch.core import Neighborhood
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.problems.permutation import INSERT
from shopsearch_tardiness.problem import Sequence


@Neighborhood.define("expedite", representation=Sequence)
def expedite(sequence, moves):
    """Move a tardy order to any earlier place."""
    time = 0
    for place, job in enumerate(sequence.order):
        time += sequence.duration[job]
        if time > sequence.due[job]:
            for earlier in range(place):
                moves.add(INSERT, place, earlier)


@Neighborhood.define("past-the-block", representation=ShopGraph)
def past_the_block(shop, moves):
    """Move a critical operation past the machine's next operation beyond its block."""
    for index in range(shop.block_count):
        block = shop.block(index)
        before, after = shop.machine_prev[block[0]], shop.machine_next[block[-1]]
        if len(block) > 1 and after != 0:
            for operation in block[::-1]:
                shop.offer(moves, RIGHT, operation, after)
        if len(block) > 1 and before != 0:
            for operation in block:
                shop.offer(moves, LEFT, before, operation)
