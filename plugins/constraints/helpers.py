import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import InputError, Label
from shopsearch.shop.amounts import check_distinct, checked_amount, checked_label
from shopsearch.shop.constraint import AnyShop, ShopConstraint
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import MODES, Lowering, Mode, lower
from shopsearch.shop.names import Names, spoken
from shopsearch.shop.schedule import ShopSchedule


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


def _with_one_more(ways: Sequence[Mode], choices: Any, what: str) -> list[Mode]:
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


def _mode(names: Names, given: Any, what: str) -> Mode:
    try:
        machine, team, duration = given
        labels = [team] if isinstance(team, str | int) else list(team)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be (machine, helpers, duration)") from None
    return Mode(
        names.machine(machine),
        tuple(checked_label(label, f"a helper in {what}") for label in labels),
        checked_amount(duration, f"the duration of {what}"),
    )


class Helpers(ShopConstraint[HelperData]):
    """An operation holds an operator or a tool besides its machine, from its start to its end."""

    name = "helpers"
    phase = MODES
    needs_data = True

    def add(
        self,
        shop: AnyShop,
        operators: Mapping[Any, Any] | None = None,
        tools: Mapping[Any, Any] | None = None,
    ) -> AnyShop:
        """For operations, the operators and the tools of which each needs one."""
        names, lowering = Names(shop), lower(shop, MODES)
        modes: dict[int, Sequence[Mode]] = {}
        timed = set()
        for kind, given in [("operators", operators), ("tools", tools)]:
            for name, choices in (given or {}).items():
                number = names.operation(name)
                what = f"the {kind} of {spoken(shop, number)}"
                if isinstance(choices, Mapping):
                    if number in timed:
                        raise InputError(
                            f"{what} and its operators both set its duration: use with_ways"
                        )
                    timed.add(number)
                so_far = modes.get(number) or lowering.modes(number)
                modes[number] = _with_one_more(so_far, choices, what)
        named = {mode.helpers[-1] for name in tools or () for mode in modes[names.operation(name)]}
        return self._with_modes(shop, modes, named)

    def add_modes(
        self, shop: AnyShop, modes: Mapping[Any, Any], tools: Iterable[Label] = ()
    ) -> AnyShop:
        """For operations, every way to do them, as `(machine, helpers, duration)`."""
        names, read = Names(shop), {}
        for name, own in modes.items():
            number = names.operation(name)
            what = f"a way of {spoken(shop, number)}"
            read[number] = [
                _mode(names, mode, what) for mode in (own if np.iterable(own) else [own])
            ]
        return self._with_modes(shop, read, tools)

    def _with_modes(
        self, shop: AnyShop, modes: Mapping[int, Sequence[Mode]], tools: Iterable[Label]
    ) -> AnyShop:
        """The shop's own durations become those of the fastest mode on each machine."""
        shop = shop.with_steps_for(mode.duration for own in modes.values() for mode in own)
        fastest = shop.option_duration.tolist()
        starts = shop.option_start.tolist()
        machines = shop.option_machine.tolist()
        for number, own in modes.items():
            options = {machines[n]: n for n in range(starts[number], starts[number + 1])}
            if options.keys() != {mode.machine for mode in own}:
                raise InputError(
                    f"the ways of {spoken(shop, number)} must be on its machines, and on each"
                )
            for mode in sorted(own, key=lambda mode: -mode.duration):
                fastest[options[mode.machine]] = shop.steps(mode.duration)
                if mode.helpers:
                    held = [shop.machine_labels[mode.machine], *mode.helpers]
                    check_distinct(held, f"that {spoken(shop, number)} holds")
        data = (self.data_of(shop) or HelperData()).with_ways(modes, tools)
        shop = self.with_data(attrs.evolve(shop, option_duration=np.array(fastest, np.int64)), data)
        lower(shop, MODES).require_known_names()
        return shop

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """One of two operators, or either, for some operations that have no helpers."""
        staffed = (self.data_of(shop) or HelperData()).ways
        free = [name for number, name in enumerate(shop.operation_names) if number not in staffed]
        choices = (["operator A"], ["operator B"], ["operator A", "operator B"])
        chosen = random.permutation(len(free))[: len(free) // 2 + 1]
        return self.add(shop, {free[index]: choices[random.integers(3)] for index in chosen})

    def content(self, shop: Shop) -> Mapping[str, Any]:
        def as_text(mode: Mode) -> tuple[Any, ...]:
            machine = str(shop.machine_labels[mode.machine])
            return machine, sorted(map(str, mode.helpers)), mode.duration

        modes = sorted(self.data(shop).ways.items())
        return {"operators or tools": [(n, sorted(map(as_text, own))) for n, own in modes]}

    def lower(self, lowering: Lowering) -> None:
        data = self.data(lowering.shop)
        for role, labels in [("operator", data.operators), ("tool", data.tools)]:
            for label in labels:
                lowering.add_resource(label, role)
        lowering.stated_modes |= data.ways  # they were checked as they were added

    def violations(self, schedule: ShopSchedule) -> Iterable[str]:
        """None beyond the checker's own: a row holds what a mode does, and none clashes."""
        return ()
