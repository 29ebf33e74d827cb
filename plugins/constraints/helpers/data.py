"""The operators and tools of a shop, and the operations that need them."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core import Label
from shopsearch.shop import Mode


@attrs.frozen
class HelperData:
    operators: tuple[Label, ...] = ()
    tools: tuple[Label, ...] = ()
    ways: Mapping[int, tuple[Mode, ...]] = attrs.field(factory=dict)
    """The modes of the operations that have helpers."""

    def __bool__(self) -> bool:
        return bool(self.ways)

    def with_ways(self, ways: Mapping[int, Sequence[Mode]], tools: Iterable[Label]) -> "HelperData":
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
        return HelperData(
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
