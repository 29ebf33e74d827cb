"""Takes jobs off their machines, and puts their operations back one by one."""

from typing import TYPE_CHECKING

from shopsearch.core import INFEASIBLE, Move, kernel
from shopsearch.shop.graph.moves import LEFT, RIGHT

if TYPE_CHECKING:
    from shopsearch.shop.graph.classic import ShopGraph


@kernel
def unlink(graph: "ShopGraph", job: int) -> None:
    """Its operations stay a chain, which meets no other. Times are stale until `retime`."""
    earlier = graph.machine_prev
    later = graph.machine_next
    operation = int(graph._job_first[job])
    while operation != 0:
        before, after = earlier[operation], later[operation]
        later[before], earlier[after] = after, before
        earlier[operation] = later[operation] = earlier[0] = later[0] = 0
        operation = int(graph.job_next[operation])


@kernel
def _move_to_the_end(graph: "ShopGraph", job: int) -> None:
    order = graph.order
    free = 0
    for place in range(graph.size):
        operation = int(order[place])
        if graph.job[operation] != job:
            order[free], graph.rank[operation] = operation, free
            free += 1
    operation = int(graph._job_first[job])
    while operation != 0:
        order[free], graph.rank[operation] = operation, free
        free = free + 1
        operation = int(graph.job_next[operation])


@kernel
def _best_place(graph: "ShopGraph", operation: int) -> tuple[int, int, int]:
    """The option, the machine's last operation, and the one that this should come just before.

    It may precede any that ends after its job's previous one starts, as no path leads from there.
    """
    previous = graph.job_prev[operation]
    least = INFEASIBLE
    ties = 0
    best = (0, 0, 0)
    first, stop = graph._options(operation)
    for option in range(first, stop):
        machine = graph._machine_of(operation, option)
        last = 0
        for other in graph.order[: graph.rank[operation]]:
            if graph.machine[other] == machine and not graph._part_is_out[graph.job[other]]:
                last = int(other)
        before, after = last, 0
        while True:
            length = graph._length_between(operation, option, before, after)
            if length <= least:
                least, ties = length, ties + 1 if length == least else 1
                best = (option, last, after) if graph.random.below(ties) == 0 else best
            is_behind = previous != 0 and graph.end[before] <= graph.head(previous)
            if before == 0 or before == previous or is_behind:
                break
            before, after = int(graph.machine_prev[before]), before
    return best


@kernel
def _slide(graph: "ShopGraph", operation: int) -> None:
    """Where no one path tells the cost, try the later places too."""
    least = graph.cost
    first_passed = int(graph.machine_next[operation])
    while graph.machine_next[operation] != 0:
        if not graph.reorder(Move(RIGHT, operation, graph.machine_next[operation])):
            break
        if graph.cost < least:
            least = graph.cost
            first_passed = int(graph.machine_next[operation])
    if first_passed != graph.machine_next[operation]:
        graph.reorder(Move(LEFT, first_passed, operation))


@kernel
def put_back(graph: "ShopGraph", job: int) -> None:
    _move_to_the_end(graph, job)
    graph._part_is_out[job], operation = 0, int(graph._job_first[job])
    while operation != 0:
        option, last, after = _best_place(graph, operation)
        graph._take(operation, option)
        graph.machine_prev[operation], graph.machine_next[last] = last, operation
        graph.machine_next[0] = 0
        if after != 0:
            graph.mark(LEFT, after, operation)
            graph.shift(LEFT, after, operation)
        graph.retime(0, graph.size - 1)
        if not graph._is_a_longest_path():
            _slide(graph, operation)
        operation = int(graph.job_next[operation])


@kernel
def swap_for_a_gain(graph: "ShopGraph") -> bool:
    """Make the first swap at an end of a critical block that lowers the cost."""
    graph.prepare()
    cost = graph.cost
    for index in range(graph.block_count):
        block = graph.block(index)
        for place in range(0, len(block) - 1, max(len(block) - 2, 1)):
            u, v = block[place], block[place + 1]
            if graph.reorder(Move(RIGHT, u, v)):
                if graph.cost < cost:
                    return True
                graph.reorder(Move(RIGHT, v, u))
    return False
