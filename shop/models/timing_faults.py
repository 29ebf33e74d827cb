"""For `plugin check`: where a constraint's kernels break their contract on one solution."""

from collections.abc import Iterator

import numpy as np

from shopsearch.core import BOUNDS, INFEASIBLE, Model, exact, plain, shown
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Timer
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.names import spoken
from shopsearch.shop.schedule import match_rows
from shopsearch.shop.timetable.state import Timetable

_DELAYS = (*range(1, 13), 17, 24, 30, 45, 60, 100, 240, 1000)  # in steps, and in the user's units


def _falling_ends(compiled: CompiledShop, graph: PlantGraph) -> Iterator[str]:
    """Neither its own later start, nor a predecessor's later end, may end an operation earlier."""
    ends, places = graph.end.copy(), graph.rank * 0
    timer = Timer(compiled, graph.floor, ends, graph.option, places)
    delays = sorted({0, *_DELAYS, *(delay * compiled.scale for delay in _DELAYS)})
    for node in graph.order.tolist():
        option, before = int(graph.option[node]), int(graph.machine_prev[node])
        ready = graph.readiness(node, ends)[0]
        for other in dict.fromkeys([0, before, *graph.floor.predecessors.of(node).tolist()]):
            last_start = last_end = -1
            for delay in delays:
                ends[other] += delay if other else 0
                own_ready = graph.readiness(node, ends)[0] if other else ready + delay
                _, start, end = timer.time(node, option, before, own_ready)
                ends[other] = graph.end[other]
                if end < last_end <= compiled.horizon:
                    times = (shown(compiled.amount(t)) for t in (last_start, last_end, start, end))
                    cause = f"{spoken(compiled, other - 1)} ends" if other else "it is ready"
                    yield (
                        f"it is not monotone: {spoken(compiled, node - 1)} runs "
                        "from {} to {}, but from {} to {} ".format(*times)
                        + f"if {cause} later"
                    )
                last_start, last_end = start, end
        timer.time(node, option, before, ready)  # leaves its place for those behind it


def _needless_delays(model: Model, compiled: CompiledShop, graph: PlantGraph) -> Iterator[str]:
    """Where only a kernel holds an operation back, the checker must object to an earlier start."""
    rows = model.decode(graph)
    step = compiled.amount(1)
    for number, row in match_rows(compiled, rows)[0].items():
        head = graph.head(number + 1)
        if head > graph.readiness(number + 1, graph.end)[0] and head == exact(row.start) / step:
            earlier = row._replace(
                start=plain(exact(row.start) - step), end=plain(exact(row.end) - step)
            )
            if model.check([earlier if one is row else one for one in rows]).feasible:
                yield (
                    f"`earliest_start` holds {spoken(compiled, number)} back until "
                    f"{shown(row.start)}, but `violations` lets it start at {shown(earlier.start)}"
                )


def _shortened_work(compiled: CompiledShop, graph: PlantGraph) -> Iterator[str]:
    for node in graph.order.tolist():
        usual_end = graph.floor.fit(node, int(graph.option[node]), graph.head(node))[1]
        if graph.end[node] < usual_end:
            yield f"it keeps BOUNDS, but shortens {spoken(compiled, node - 1)}"


def timing_faults(model: Model, compiled: CompiledShop, graph: PlantGraph) -> Iterator[str]:
    if not (constraints := compiled.timing_constraints):
        return
    yield from _falling_ends(compiled, graph)
    yield from _needless_delays(model, compiled, graph)
    if all(BOUNDS in one.kept_capabilities for one in constraints):
        yield from _shortened_work(compiled, graph)


def booking_faults(model: Model, compiled: CompiledShop, table: Timetable) -> Iterator[str]:
    """`unbook` takes back what `book` did, and `earliest_fit` refuses no start that is allowed."""
    if not compiled.booking_constraints:
        return
    rows = model.decode(table)
    for number, row in match_rows(compiled, rows)[0].items():
        node, option = number + 1, int(table.option[number + 1])
        if table.has_started(node):
            continue
        memory, start = table.booking_memory(), int(table.start[node])
        table.checkpoint()
        table.unbook(node)
        ready = max(start - 1, table.floor.arrival(node, table.end))
        allowed = table.fit(node, option, ready, INFEASIBLE)[0]
        table.rollback()
        if not all(map(np.array_equal, memory, table.booking_memory())):
            yield f"unbooking {spoken(compiled, number)} and booking it again changes the memory"
        step = compiled.amount(1)
        earlier = row._replace(
            start=plain(exact(row.start) - step), end=plain(exact(row.end) - step)
        )
        if (
            allowed > ready < start
            and model.check([earlier if one is row else one for one in rows]).feasible
        ):
            yield (
                f"`earliest_fit` does not let {spoken(compiled, number)} start at "
                f"{shown(earlier.start)}, but `violations` does"
            )
