"""Takes single operations out of both their sequences, and puts each back into both at once.

Those that are out stand at the end of `order`, without links. The first of them goes back next.
"""

from typing import Any

from shopsearch.core import INFEASIBLE, Indices, copy_array, kernel
from shopsearch.shop.graph import splice

_MOST_BLUR = 1.2
_WIDEST_SWEEP = 400  # places of `order`


@kernel
def choose(graph: Any, count: int) -> None:
    """Some at random, and all that are shorter than a random one.

    The long operations decide the makespan, and can change places only if the short ones make way.
    """
    random, placed = graph.random, graph.size - graph._out_count
    first = random.below(max(placed - _WIDEST_SWEEP, 0) + 1)
    stretch = graph.order[first : min(first + _WIDEST_SWEEP, placed)]
    limit = graph.duration[stretch[random.below(len(stretch))]]
    for operation in stretch:
        graph._part_is_out[operation] = graph.duration[operation] < limit
    for _ in range(count):
        graph._part_is_out[stretch[random.below(len(stretch))]] = 1


@kernel
def _chain(
    operations: Indices, group: Indices, earlier: Indices, later: Indices, first: Indices
) -> None:
    for index in range(len(first)):
        first[index] = 0
    for place in range(len(operations) - 1, -1, -1):
        operation = operations[place]
        after = first[group[operation]]
        earlier[after] = first[group[operation]] = operation
        earlier[operation], later[operation] = 0, after
    earlier[0] = 0


@kernel
def detach(graph: Any) -> None:
    """Take out those that `_part_is_out` flags, to go back about longest first."""
    order, leaving, keys, placed, count = graph.order, graph._scratch, graph._keys, 0, 0
    for operation in order[: graph.size - graph._out_count]:
        order[placed] = leaving[count] = operation
        count += graph._part_is_out[operation]
        placed += 1 - graph._part_is_out[operation]
    for index in range(count):
        operation, free = leaving[index], placed + index
        keys[operation] = graph.duration[operation] * (1 + _MOST_BLUR * graph.random.uniform())
        while free > placed and keys[order[free - 1]] < keys[operation]:
            order[free] = order[free - 1]
            free -= 1
        order[free], graph._part_is_out[operation] = operation, 0
        graph.job_prev[operation] = graph.job_next[operation] = 0
        graph.machine_prev[operation] = graph.machine_next[operation] = 0
    graph._out_count += count
    _chain(order[:placed], graph.job, graph.job_prev, graph.job_next, graph._first_in_job)
    _chain(
        order[:placed], graph.machine, graph.machine_prev, graph.machine_next, graph._machine_first
    )
    _retime(graph, 0, placed - 1)


@kernel
def _retime(graph: Any, first_place: int, last_place: int) -> None:
    if graph._pads_start or graph._pads_end:
        graph.retime(0, graph.size - 1)
        graph._find_tails(graph.size - 1 if graph.is_sum else -1)
        return
    graph._find_times(first_place, graph.size - graph._out_count, last_place, 0)
    makespan = 0
    for first in graph._first_in_job:
        makespan = max(makespan, graph.rest[first])
    graph.cost = makespan


@kernel
def _best_cut(graph: Any, operation: int) -> tuple[int, int, int, int]:
    """Its neighbors in its job and on its machine, on the shortest path that it can have.

    Whatever ends by some time goes before it, so no cycle can close.
    """
    end, rest, job_before, machine_before = graph.end, graph.rest, 0, 0
    job_after = int(graph._first_in_job[graph.job[operation]])
    machine_after = int(graph._machine_first[graph.machine[operation]])
    least, ties, best = INFEASIBLE, 0, (0, 0, 0, 0)
    while True:
        head = graph.released(operation, max(end[job_before], end[machine_before]))
        length = head + graph.led(operation, max(rest[job_after], rest[machine_after]))
        if length <= least:
            least, ties = length, ties + 1 if length == least else 1
            if graph.random.below(ties) == 0:
                best = job_before, job_after, machine_before, machine_after
        if job_after == 0 and machine_after == 0:
            return best
        time = min(
            end[job_after] if job_after else INFEASIBLE,
            end[machine_after] if machine_after else INFEASIBLE,
        )
        while job_after != 0 and end[job_after] == time:
            job_before, job_after = job_after, int(graph.job_next[job_after])
        while machine_after != 0 and end[machine_after] == time:
            machine_before, machine_after = machine_after, int(graph.machine_next[machine_after])


@kernel
def put_back(graph: Any) -> None:
    order, behind, placed = graph.order, graph._scratch, graph.size - graph._out_count
    operation = int(order[placed])
    job_before, job_after, machine_before, machine_after = _best_cut(graph, operation)
    is_first = job_before == 0 and machine_before == 0
    time, place, count = max(graph.end[job_before], graph.end[machine_before]) - is_first, 0, 0
    for other in order[:placed]:
        order[place] = behind[count] = other
        is_behind = graph.end[other] > time
        place, count = place + 1 - is_behind, count + is_behind
    order[place] = operation
    copy_array(behind[:count], order[place + 1 :])
    splice(graph.job_prev, graph.job_next, job_before, operation, job_after)
    splice(graph.machine_prev, graph.machine_next, machine_before, operation, machine_after)
    if job_before == 0:
        graph._first_in_job[graph.job[operation]] = operation
    if machine_before == 0:
        graph._machine_first[graph.machine[operation]] = operation
    graph._out_count -= 1
    _retime(graph, place, place)
    for place in range(graph.size if graph._out_count == 0 else 0):
        graph.rank[order[place]] = place
