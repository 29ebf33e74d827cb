"""A schedule that the user starts from, and how far the new one departs from it."""

import bisect
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from shopsearch.core.discovery.registry import Registry, component_class
from shopsearch.core.engine.schedules import Plan
from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.parts import Start
from shopsearch.core.schedule import Row
from shopsearch.core.search.search import Search


class GivenStart(Start):
    """A schedule that the user supplies."""

    def __init__(self, initial: Any, rows: Plan) -> None:
        is_file = isinstance(initial, str | os.PathLike)
        self._origin, self.rows = os.fspath(initial) if is_file else "the given schedule", rows

    @property
    def spec(self) -> str:
        return self._origin

    def build(self, search: Search) -> None:
        search.model.load_start(search.state, self.rows)


def is_schedule(registry: Registry, initial: Any) -> bool:
    """Whether what follows `--initial` is a schedule, and not a start's name."""
    if initial is None or isinstance(initial, Component) or component_class(initial):
        return False
    if not isinstance(initial, str):
        return True
    if registry.has("start", initial.partition(":")[0].strip()):
        return False
    return bool(Path(initial).suffix) or os.path.exists(initial)


def _out_of_order(places: Sequence[int]) -> int:
    """The fewest that must move: all but a longest rising subsequence."""
    lowest_ends: list[int] = []
    for place in places:
        length = bisect.bisect(lowest_ends, place)
        lowest_ends[length : length + 1] = [place]
    return len(places) - len(lowest_ends)


def changes(earlier: Sequence[Row], schedule: Sequence[Row]) -> dict[str, int]:
    """How many operations have another machine, another place on their machine, or are new."""
    before = {
        (str(row.job), str(row.operation)): (str(row.machine), place)
        for place, row in enumerate(sorted(earlier, key=lambda row: row[3:]))
    }
    counts, queues = {"machine": 0, "order": 0, "new": 0}, defaultdict(list)
    for row in sorted(schedule, key=lambda row: row[3:]):
        machine, place = before.get((str(row.job), str(row.operation)), (None, 0))
        if machine == str(row.machine):
            queues[machine].append(place)
        else:
            counts["new" if machine is None else "machine"] += 1
    return counts | {"order": sum(map(_out_of_order, queues.values()))}


def describe_changes(counts: dict[str, int]) -> str:
    machine, order, new = counts.values()
    return (
        f"against the earlier plan, {machine} operation{'s' * (machine != 1)} changed machine "
        f"and {order} changed order" + f"; {new} {'is' if new == 1 else 'are'} new" * bool(new)
    )
