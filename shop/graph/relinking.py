"""The distance between two solutions of a `ShopGraph`, and the path from one to the other."""

from typing import TYPE_CHECKING

from shopsearch.core import Indices, kernel
from shopsearch.shop.graph.moves import RIGHT

if TYPE_CHECKING:
    from shopsearch.shop.graph.classic import ShopGraph

_PATIENCE = 20


@kernel
def inversions(
    graph: "ShopGraph", first: Indices, second: Indices, group: Indices, ignored: int
) -> int:
    """How many pairs of operations are of one group, and stand in different order."""
    slot = graph._guide_rank
    counts = graph._scratch
    start = graph._per_group
    for index in range(len(start)):
        start[index] = 0
    for operation in second:
        start[group[operation] + 1] += 1
        slot[operation], counts[operation] = start[group[operation] + 1], 0
    for index in range(1, len(start)):
        start[index] += start[index - 1]
    pairs = 0
    for operation in first:
        if group[operation] == ignored:
            continue
        # One Fenwick tree per group counts those met already that `second` has later.
        base = start[group[operation]]
        node = slot[operation]
        while base + node <= start[group[operation] + 1]:
            pairs += int(counts[base + node])
            node += node & -node
        node = slot[operation]
        while node > 0:
            counts[base + node] += 1
            node -= node & -node
    return pairs


@kernel
def swap_toward(graph: "ShopGraph", guide: Indices, steps: int, following: Indices) -> None:
    """Make random swaps of neighbors that `guide` has the other way round, each one step.

    A swap that would close a cycle is put off, not repaired: a repair could lead away from the
    guide, and while the two solutions differ, some other such swap is feasible.
    """
    guide_rank = graph._guide_rank
    candidates = graph._path
    for place in range(graph.size):
        guide_rank[guide[place]] = place
    idle = 0  # in an open shop, all swaps may have to wait for some in the jobs
    while steps > 0 and idle < _PATIENCE:
        count = 0
        for u in range(1, graph.size + 1):
            v = following[u]
            if v != 0 and guide_rank[v] < guide_rank[u]:
                candidates[count] = u
                count += 1
        if count == 0:
            break
        before = steps
        # Half of them at most, so that those this round uncovers soon get their chance.
        for _ in range(min(steps, (count + 1) // 2)):
            pick = graph.random.below(count)
            u = candidates[pick]
            count -= 1
            candidates[pick] = candidates[count]
            v = following[u]
            if v != 0 and guide_rank[v] < guide_rank[u] and not graph.mark(RIGHT, u, v):
                graph.shift(RIGHT, u, v)
                steps -= 1
        idle = 0 if steps < before else idle + 1
    graph.retime(0, graph.size - 1)
