"""Which operations wait for which, and for how long: the data, the check and the timing."""

import graphlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from shopsearch.core import (
    Indices,
    InputError,
    Ints,
    Row,
    Struct,
    exact,
    kernel,
    shown,
    when,
)
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.checker import describe
from shopsearch.shop.instance import Shop
from shopsearch.shop.names import Names, spoken

Graph = Mapping[tuple[int, int], Amount]
"""The wait on each arc, by the operations before and after."""
_MOST_NAMED = 12


class Link(NamedTuple):
    """Each side is an operation's number or, for a whole job, `~job`."""

    before: int
    after: int
    wait: Amount = 0


@attrs.frozen
class Precedence:
    links: tuple[Link, ...] = ()
    unordered: tuple[int, ...] = ()
    """The jobs whose operations need not keep the order in which they are listed."""
    waits: Mapping[int, Amount] = attrs.field(factory=dict)
    """After an operation, for all its successors."""

    def graph(self, shop: Shop) -> Graph:
        jobs = shop.job.tolist()
        unordered = set(self.unordered)
        given = [
            Link(before, before + 1)
            for before, (job, next_job) in enumerate(itertools.pairwise(jobs))
            if job == next_job and job not in unordered
        ]
        given += self.links
        inner = [(a, b) for a, b, _ in given if min(a, b) >= 0 and jobs[a] == jobs[b]]
        not_last = {a for a, _ in inner}
        not_first = {b for _, b in inner}

        def meant(side: int, excluded: set[int]) -> Sequence[int]:
            if side >= 0:
                return [side]
            return [n for n in range(*shop.job_start[~side : ~side + 2]) if n not in excluded]

        arcs: dict[tuple[int, int], Amount] = {}
        for before, after, wait in given:
            for arc in itertools.product(meant(before, not_last), meant(after, not_first)):
                arcs[arc] = max(wait, self.waits.get(arc[0], 0), arcs.get(arc, 0))
        return arcs


def read_links(names: Names, after: Mapping[Any, Any]) -> Iterator[Link]:
    def side(name: Any) -> int:
        return names.operation(name) if isinstance(name, tuple | list) else ~names.job(name)

    for later, earlier in after.items():
        if not isinstance(earlier, list | set | Mapping):
            raise InputError(f"what {later} waits for must be a list, not {earlier!r}")
        waits = earlier.items() if isinstance(earlier, Mapping) else ((one, 0) for one in earlier)
        for name, wait in waits:
            yield Link(side(name), side(later), checked_amount(wait, "a wait"))


def topological_order(shop: Shop, graph: Graph) -> list[int]:
    if all(before < after for before, after in graph):
        return list(range(shop.operation_count))
    predecessors: dict[int, list[int]] = {number: [] for number in range(shop.operation_count)}
    for before, after in graph:
        predecessors[after].append(before)
    try:
        return list(graphlib.TopologicalSorter(predecessors).static_order())
    except graphlib.CycleError as error:
        cycle = [spoken(shop, operation) for operation in error.args[1]]
    if len(cycle) > _MOST_NAMED:
        cycle[_MOST_NAMED - 1 : -1] = [f"{len(cycle) - _MOST_NAMED} more"]
    raise InputError(f"the precedences form a cycle: {', then '.join(cycle)}")


def precedence_violations(graph: Graph, placed: Mapping[int, Row], facts: Any) -> Iterator[str]:
    for (before, after), wait in graph.items():
        if before in placed and after in placed and after not in facts:
            earlier = placed[before]
            row = placed[after]
            starts = f"{describe(row)} starts at {when(row.start)}"
            if row.start < earlier.end:
                yield f"{starts}, before {describe(earlier)} ends at {when(earlier.end)}"
            elif wait and exact(row.start) < exact(earlier.end) + wait:
                yield (
                    f"{starts}, but must wait {shown(wait)} after {describe(earlier)} ends "
                    f"at {when(earlier.end)}"
                )


class Arcs(Struct):
    """For each node, those that it is linked to in one direction."""

    start: Indices
    other: Indices
    wait: Ints

    def __init__(self, nodes: int, own: Any, other: Any, wait: Any) -> None:
        order = np.argsort(own, kind="stable")
        self.start = np.append(0, np.bincount(own, minlength=nodes).cumsum())
        self.other = other[order]
        self.wait = wait[order]

    @kernel
    def of(self, node: int) -> Indices:
        return self.other[self.start[node] : self.start[node + 1]]

    @kernel
    def farthest(self, node: int, times: Ints, least: int) -> int:
        """The greatest of the others' times with their waits added, or `least`."""
        for arc in range(self.start[node], self.start[node + 1]):
            least = max(least, times[self.other[arc]] + self.wait[arc])
        return int(least)


class TopologicalSorter(Struct):
    """Lists operations as they are asked for, each after all that it waits for."""

    order: Indices
    count: int
    is_listed: Indices
    _predecessors: Arcs
    _stack: Indices
    _next_arc: Indices

    def __init__(self, predecessors: Arcs) -> None:
        nodes = len(predecessors.start) - 1
        self._predecessors = predecessors
        self.is_listed, self._stack, self._next_arc = np.zeros((3, nodes), np.int32)
        self.order = np.zeros(nodes - 1, np.int32)

    @kernel
    def clear(self) -> None:
        self.count = 0
        for operation in range(len(self.is_listed)):
            self.is_listed[operation] = 0

    @kernel
    def add(self, operation: int) -> None:
        arcs = self._predecessors
        stack = self._stack
        next_arc = self._next_arc
        depth = 0 - int(self.is_listed[operation])
        stack[0], next_arc[0] = operation, arcs.start[operation]
        while depth >= 0:
            top = stack[depth]
            arc = next_arc[depth]
            if arc == arcs.start[top + 1]:
                self.order[self.count], self.is_listed[top] = top, 1
                self.count += 1
                depth -= 1
                continue
            next_arc[depth] += 1
            if not self.is_listed[arcs.other[arc]]:
                depth += 1
                stack[depth], next_arc[depth] = arcs.other[arc], arcs.start[arcs.other[arc]]
