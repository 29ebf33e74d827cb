"""The distance between two solutions of a `ShopGraph`, and the path from one to the other."""

from typing import Any

from shopsearch.core import Indices, kernel

_SWAP = 0  # graph.RIGHT, which imports this module


@kernel
def distance(graph: Any, first: Indices, second: Indices) -> int:
    """How many pairs of operations share a machine and stand in different order."""
    slot, seen, counts = graph._guide_rank, graph._per_machine, graph._scratch
    for machine in range(len(seen)):
        seen[machine] = 0
    for operation in second:
        machine = graph.machine[operation]
        seen[machine] += 1
        slot[operation] = seen[machine]
        counts[operation] = 0
    pairs = 0
    for operation in first:
        # One Fenwick tree per machine counts those met already that `second` has later.
        machine = graph.machine[operation]
        base, node = graph._machine_start[machine], slot[operation]
        while node <= seen[machine]:
            pairs += int(counts[base + node])
            node += node & -node
        node = slot[operation]
        while node > 0:
            counts[base + node] += 1
            node -= node & -node
    return pairs


@kernel
def step_toward(graph: Any, guide: Indices, steps: int) -> None:
    """Make random swaps of neighbors that `guide` has the other way round, each one step.

    A swap that would close a cycle is put off, not repaired: a repair could lead away from the
    guide, and while the two solutions differ, some other such swap is feasible.
    """
    guide_rank, candidates = graph._guide_rank, graph._path
    for place in range(graph.size):
        guide_rank[guide[place]] = place
    while steps > 0:
        count = 0
        for u in range(1, graph.size + 1):
            v = graph.machine_next[u]
            if v != 0 and guide_rank[v] < guide_rank[u]:
                candidates[count] = u
                count += 1
        if count == 0:
            break
        # Half of them at most, so that those this round uncovers soon get their chance.
        for _ in range(min(steps, (count + 1) // 2)):
            pick = graph.random.below(count)
            u = candidates[pick]
            count -= 1
            candidates[pick] = candidates[count]
            v = graph.machine_next[u]
            if v != 0 and guide_rank[v] < guide_rank[u] and not graph.mark(_SWAP, u, v):
                graph.shift(_SWAP, u, v)
                steps -= 1
    graph.retime(0, graph.size - 1)
