"""From an earlier plan, which may lack operations and break new rules, to a start."""

from collections.abc import Mapping

import numpy as np

from shopsearch.core import INFEASIBLE, Row, exact, helpers_of
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.graph.plant import PlantGraph

_LEADS = (1, 1.5, 2.5, 4)  # how many times its work before its due date a new job is begun


def options_taken(compiled: CompiledShop, placed: Mapping[int, Row]) -> dict[int, int]:
    """For the rows whose machine and helpers their operation can still have."""
    starts = compiled.option_start.tolist()

    def holds_as(row: Row, option: int) -> bool:
        holds, _, helpers = compiled.mode_resources[option]
        is_there = str(compiled.machine_labels[holds[0]]) == str(row.machine)
        return is_there and sorted(map(str, helpers)) == sorted(map(str, helpers_of(row)))

    options = {}
    for number, row in placed.items():
        own = range(starts[number], starts[number + 1])
        fitting = [n for n in own if number in compiled.lowering.started or holds_as(row, n)]
        if len(fitting) > 1:  # modes that differ only in their durations
            worked = compiled.lowering.hours_of(row).worked(exact(row.start), exact(row.end))
            steps = compiled.steps(worked)
            fitting.sort(key=lambda option: abs(compiled.option_duration[option] - steps))
        if fitting:
            options[number] = fitting[0]
    return options


def load_earlier_plan(graph: PlantGraph, compiled: CompiledShop, placed: Mapping[int, Row]) -> None:
    """The best of several tries. All keep the old operations' machines, and their order."""
    options = options_taken(compiled, placed)
    kept = np.zeros(graph.size + 1, np.int32)
    kept[[number + 1 for number in options]] = 1
    given = np.array([options.get(n, fastest) for n, fastest in enumerate(compiled.fastest_option)])
    old = sorted(placed, key=lambda number: placed[number][3:])
    starts = np.array([float(exact(placed[number].start) * compiled.scale) for number in old])
    new = np.setdiff1d(np.arange(graph.size), old)
    operations = np.append(old, new).astype(np.int32) + 1
    best = graph.new_code()
    best[: 2 * graph.size] = np.append(operations, given)
    graph.load(best)
    least = graph.cost
    earliest = compiled.earliest_times[0, new]
    work = compiled.earliest_completions[compiled.job[new]] - earliest
    tries = [earliest, np.full(len(new), np.inf)] if len(new) else [earliest]
    if len(new) and compiled.has_due_dates:
        tries += [
            np.maximum(earliest, graph.due[compiled.job[new]] - lead * work) for lead in _LEADS
        ]
    graph.draft.not_before[operations[: len(old)]] = starts.clip(max=compiled.horizon)
    for times in tries:
        graph.option[1:] = given
        graph.redraft(operations[np.argsort(np.append(starts, times), kind="stable")], kept)
        if graph.cost < least:
            least = graph.cost
            graph.save(best)
    graph.draft.not_before[:] = -INFEASIBLE
    graph.load(best)
