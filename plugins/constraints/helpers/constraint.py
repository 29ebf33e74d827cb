import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import InputError, Label, plain
from shopsearch.plugins.constraints.helpers.data import HelperData
from shopsearch.plugins.constraints.helpers.tables import MEANINGS, Teams, rows_of, tools_in
from shopsearch.shop import (
    MODES,
    AnyShop,
    Lowering,
    Mode,
    Names,
    Shop,
    ShopConstraint,
    ShopSchedule,
    check_distinct,
    checked_amount,
    checked_label,
    lower,
    spoken,
)
from shopsearch.shop.documents import (
    AMOUNT,
    LABEL,
    Document,
    JsonKeys,
    JsonObject,
    require_only,
)
from shopsearch.shop.tables import (
    HelperChoices,
    Sheets,
    Tables,
)

_CHOICES = ([LABEL], {"*": AMOUNT}, LABEL)
_WAY = {"machine": LABEL, "helpers": [LABEL], "duration": AMOUNT}


def _json_way(entry: JsonObject) -> tuple[Any, ...]:
    require_only(entry, _WAY, "a way")
    return tuple(entry[key] for key in _WAY)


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
    reading_turn = 10
    meanings = MEANINGS
    json_keys = JsonKeys(
        shop={"tools": [LABEL]},
        operation={"operators": _CHOICES, "tools": _CHOICES, "ways": [_WAY]},
        place=50,
    )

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
        @functools.cache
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

    def helper_choices(self, tables: Tables) -> HelperChoices | None:
        teams = Teams(tables)
        return teams if teams.kinds else None

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        return self.add_modes(shop, tables.staffed, tools_in(tables)) if tables.staffed else shop

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        data = self.data(shop)
        sheets.other_resources += (*data.operators, *data.tools)
        for number in data.ways:
            sheets.ways[number] = list(rows_of(shop, data, number))

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        ways = {
            name: list(map(_json_way, own)) for name, own in document.by_operation("ways").items()
        }
        shop = self.add_modes(shop, ways, document.whole.get("tools", ()))
        return self.add(shop, document.by_operation("operators"), document.by_operation("tools"))

    def write_json(self, shop: Shop, document: Document) -> None:
        data = self.data(shop)
        for number, modes in data.ways.items():
            if lists := data.as_lists(number):
                pairs = zip(("operators", "tools"), lists, strict=True)
                document.operations[number] |= {key: own for key, own in pairs if own}
            else:
                document.operations[number]["ways"] = [
                    {
                        "machine": shop.machine_labels[machine],
                        "helpers": team,
                        "duration": plain(time),
                    }
                    for machine, team, time in modes
                ]
        if data.tools:
            document.whole["tools"] = data.tools
