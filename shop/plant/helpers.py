"""Operators and tools, and identical machines: the data and the check."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from shopsearch.core import InputError, Label, Row, helpers_of
from shopsearch.shop.amounts import Amount, checked_amount, checked_label
from shopsearch.shop.checker import clashes, describe

MAX_COUNT = 1000


class Mode(NamedTuple):
    """One way to do an operation. The machine is an index into `machine_labels`."""

    machine: int
    helpers: tuple[Label, ...]
    duration: Amount


@attrs.frozen
class Helpers:
    operators: tuple[Label, ...] = ()
    tools: tuple[Label, ...] = ()
    ways: Mapping[int, tuple[Mode, ...]] = attrs.field(factory=dict)
    """For the operations that have helpers."""

    def with_ways(self, ways: Mapping[int, Sequence[Mode]], tools: Iterable[Label]) -> "Helpers":
        """A new helper is an operator, unless it is among the `tools`."""
        known = {str(label): label for label in (*self.operators, *self.tools)}
        old = len(known)
        tool_names = set(map(str, tools))
        kept = dict(self.ways)
        for operation, own in ways.items():
            shortest: dict[Any, Mode] = {}
            for machine, helpers, duration in own:
                labels = tuple(known.setdefault(str(label), label) for label in helpers)
                key = machine, frozenset(labels)
                if key not in shortest or duration < shortest[key].duration:
                    shortest[key] = Mode(machine, labels, duration)
            kept[operation] = tuple(shortest.values())
        new = list(known.values())[old:]
        return Helpers(
            (*self.operators, *(label for label in new if str(label) not in tool_names)),
            (*self.tools, *(label for label in new if str(label) in tool_names)),
            kept,
        )

    def as_lists(self, operation: int) -> tuple[list[Label], list[Label]] | None:
        """Its operators and its tools, if each goes with any other and they change no duration."""
        ways = self.ways[operation]
        tool_names = set(self.tools)
        held = dict.fromkeys(label for way in ways for label in way.helpers)
        operators, tools = (
            [h for h in held if (h in tool_names) == kind] for kind in (False, True)
        )
        teams = [frozenset(team) for team in itertools.product(*filter(None, (operators, tools)))]
        durations = {way.machine: way.duration for way in ways}
        plain = {(machine, team, time) for machine, time in durations.items() for team in teams}
        is_plain = held and plain == {(m, frozenset(team), time) for m, team, time in ways}
        return (operators, tools) if is_plain else None


def with_one_more(ways: Sequence[Mode], choices: Any, what: str) -> list[Mode]:
    """Each way with each helper: one label, a list of them, or a dict of their durations."""
    listed = [choices] if isinstance(choices, str | int) else list(choices)
    if not listed:
        raise InputError(f"the list of {what} is empty")
    return [
        Mode(
            way.machine,
            (*way.helpers, checked_label(label, f"one of {what}")),
            checked_amount(choices[label], f"a duration of {what}")
            if isinstance(choices, Mapping)
            else way.duration,
        )
        for way, label in itertools.product(ways, listed)
    ]


def units(label: Label, count: int) -> list[Label]:
    return [label] if count == 1 else [f"{label} #{number + 1}" for number in range(count)]


def _either(choices: Iterable[str]) -> str:
    listed = list(dict.fromkeys(choices))
    return " or ".join(listed[:8]) + f" or one of {len(listed) - 8} more" * (len(listed) > 8)


def mode_taken(plant: Any, operation: int, row: Row) -> Mode | str:
    """The way in which a row does its operation, or why it is none."""
    ways: Sequence[Mode] = plant.ways(operation)
    machine = plant.group_of.get(str(row.machine))
    held = helpers_of(row)
    here = [way for way in ways if str(plant.machine_labels[way.machine]) == machine]
    if not here:
        needed = (str(unit) for w in ways for unit in plant.units(plant.machine_labels[w.machine]))
        return f"{describe(row)} is on machine {row.machine}, but needs machine {_either(needed)}"
    groups = sorted(plant.group_of.get(str(helper), "") for helper in held)
    for way in here:
        if sorted(map(str, way.helpers)) == groups:
            return way
    teams = (team for way in here for team in itertools.product(*map(plant.units, way.helpers)))
    has = " with ".join(map(str, held)) or "no helper"
    needs = _either(" with ".join(map(str, team)) or "none" for team in teams)
    return f"{describe(row)} has {has}, but needs {needs}"


def double_bookings(rows: Iterable[Row]) -> Iterator[str]:
    queues = defaultdict(list)
    machines = set()
    for row in rows:
        machines.add(str(row.machine))
        for resource in dict.fromkeys(map(str, (row.machine, *helpers_of(row)))):
            queues[resource].append(row)
    for name, queue in queues.items():
        yield from clashes(queue, f"on machine {name}" if name in machines else f"for {name}")
