"""A shop with a builder for each built-in constraint."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import attrs

from shopsearch.core import Label, Number, Row
from shopsearch.plugins.constraints import (
    CalendarData,
    Calendars,
    Counts,
    Deadlines,
    FirstSetups,
    HelperData,
    Helpers,
    Link,
    Pin,
    Pins,
    Precedence,
    PrecedenceData,
    Progress,
    ProgressData,
    Waits,
)
from shopsearch.plugins.problems.plant.features import PLANT_FEATURES
from shopsearch.shop import Amount, Arcs, Beginning, Hours, Mode, Shop, ShopConstraint

_KEPT: Any = ...  # the data stays as it is
_CONSTRAINT_OF_KEYWORD: dict[str, type[ShopConstraint[Any]]] = {
    "helpers": Helpers,
    "counts": Counts,
    "calendars": Calendars,
    "first_families": FirstSetups,
    "pins": Pins,
    "deadlines": Deadlines,
    "progress": Progress,
}


class PrecedenceAndWaits(NamedTuple):
    links: tuple[Link, ...]
    unordered: tuple[int, ...]
    waits: Mapping[int, Amount]


def _keyword() -> Any:
    """An argument of the constructor that replaces one constraint's data, and is not kept."""
    return attrs.field(default=_KEPT, repr=False)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Plant(Shop):
    """A shop with more to it. Begin with `from_routes` or `of`; each `with_` method gives a copy.

    The methods name a job by its label, and an operation as `(job, operation)`. The properties
    here have times in the user's units.
    """

    objective: str | None = None
    """What to optimize unless the user names another, as `--objective` takes it."""
    _precedence: PrecedenceAndWaits = _keyword()
    _helpers: HelperData = _keyword()
    _counts: Mapping[str, int] = _keyword()
    _calendars: CalendarData = _keyword()
    _first_families: Mapping[str, int] = _keyword()
    _pins: Mapping[int, Pin] = _keyword()
    _deadlines: Mapping[int, Amount] = _keyword()
    _progress: ProgressData | None = _keyword()

    def __attrs_post_init__(self) -> None:
        keywords = ("precedence", *_CONSTRAINT_OF_KEYWORD)
        given = {name: vars(self).pop(f"_{name}") for name in keywords}
        vars(self).update({f"_{name}": _KEPT for name in keywords})
        plant = self
        if (precedence := given.pop("precedence")) is not _KEPT:
            links = PrecedenceData(precedence.links, precedence.unordered)
            plant = Waits().with_data(Precedence().with_data(plant, links), precedence.waits)
        for name, data in given.items():
            if data is not _KEPT:
                plant = _CONSTRAINT_OF_KEYWORD[name]().with_data(plant, data)
        vars(self)["imposed"] = plant.imposed

    @classmethod
    def of(cls, shop: Shop) -> Self:
        """The same shop, ready for more."""
        fields = attrs.fields(type(shop))
        return cls(**{one.alias: getattr(shop, one.name) for one in fields})

    def with_precedence(self, after: Mapping[Any, Any], *, unordered: Any = ()) -> Self:
        """For jobs or operations, a list of the jobs or operations that they wait for.

        A dict in place of the list gives each a wait. Operations also keep the order in which their
        job lists them, except in the jobs that are `unordered`: some labels, or True for all.
        """
        return Precedence().add(self, after, unordered)

    def with_waits(self, waits: Mapping[Any, Any]) -> Self:
        """For operations, the least time from their end to the start of whatever waits for them."""
        return Waits().add(self, waits)

    def with_helpers(
        self, *, operators: Mapping[Any, Any] | None = None, tools: Mapping[Any, Any] | None = None
    ) -> Self:
        """For operations, the operators that can do them and the tools that will do: one of each.

        A dict in place of the list gives the operation's duration with each.
        """
        return Helpers().add(self, operators, tools)

    def with_ways(self, ways: Mapping[Any, Any], *, tools: Iterable[Label] = ()) -> Self:
        """For operations, every way to do them, as `(machine, helpers, duration)`.

        The helpers are operators, except for those in `tools`.
        """
        return Helpers().add_modes(self, ways, tools)

    def with_counts(self, counts: Mapping[Any, int]) -> Self:
        """For machines or helpers, how many identical ones there are: `mill #1`, `mill #2`."""
        return Counts().add(self, counts)

    def with_shifts(self, shifts: Mapping[Any, Any], *, period: Any) -> Self:
        """For machines or helpers, the `(from, to)` times that they work in each period.

        The period is a week: 168, if times are in hours. `"*"` is each machine without its own.
        """
        return Calendars().add_shifts(self, shifts, period)

    def with_downtime(self, downtime: Mapping[Any, Any]) -> Self:
        """For machines or helpers, `(from, to)` times that they are off. `"*"` is each machine."""
        return Calendars().add_downtime(self, downtime)

    def without_pausing(self, operations: Any = True) -> Self:
        """These operations, or all, need one whole window of working time."""
        return Calendars().forbid_pausing(self, operations)

    def with_setups_in_breaks(self) -> Self:
        """Setups go on while their machine is off, as in PyJobShop."""
        return Calendars().allow_setups_in_breaks(self)

    def with_first_setups(self, families: Mapping[Any, int]) -> Self:
        """For machines, the family of `with_setups` that each is set up for at the start."""
        return FirstSetups().add(self, families)

    def with_pins(self, pins: Mapping[Any, Any]) -> Self:
        """For operations, a fixed start, or `(machine, start)` to fix the machine too."""
        return Pins().add(self, pins)

    def with_deadlines(self, deadlines: Mapping[Any, Any]) -> Self:
        """For jobs, the time by which they must end."""
        return Deadlines().add(self, deadlines)

    def after(self, earlier: Sequence[Row], now: Number | None) -> Self:
        """What `solve` makes of it for `initial` and `now`."""
        return Progress().add(self, earlier, now)

    # The constraints' data

    @property
    def precedence(self) -> PrecedenceAndWaits:
        data = Precedence.data_of(self) or PrecedenceData()
        return PrecedenceAndWaits(data.links, data.unordered, Waits.data_of(self) or {})

    @property
    def helpers(self) -> HelperData:
        return Helpers.data_of(self) or HelperData()

    @property
    def counts(self) -> Mapping[str, int]:
        return Counts.data_of(self) or {}

    @property
    def calendars(self) -> CalendarData:
        return Calendars.data_of(self) or CalendarData()

    @property
    def first_families(self) -> Mapping[str, int]:
        return FirstSetups.data_of(self) or {}

    @property
    def pins(self) -> Mapping[int, Pin]:
        return Pins.data_of(self) or {}

    @property
    def deadlines(self) -> Mapping[int, Amount]:
        return Deadlines.data_of(self) or {}

    @property
    def progress(self) -> ProgressData | None:
        return Progress.data_of(self)

    @functools.cached_property
    def open_pins(self) -> dict[int, Pin]:
        return {number: pin for number, pin in self.pins.items() if number not in self.facts}

    @functools.cached_property
    def open_deadlines(self) -> dict[int, Amount]:
        """No plan can change when a job ends whose operations have all started."""
        deadlines = self.deadlines.items()
        return {job: time for job, time in deadlines if not self.lowered.is_all_started(job)}

    # Released names for what `lowered` has

    @property
    def graph(self) -> Arcs:
        return self.lowered.arcs

    def ways(self, operation: int) -> Sequence[Mode]:
        return self.lowered.modes(operation)

    @property
    def resource_labels(self) -> list[Label]:
        return self.lowered.resource_labels

    def units(self, label: Label) -> list[Label]:
        return self.lowered.units(label)

    @property
    def group_of(self) -> dict[str, str]:
        return self.lowered.group_of

    def names_of(self, unit: Label) -> list[str]:
        return self.lowered.names_of(unit)

    @property
    def hours(self) -> dict[str, Hours]:
        return self.lowered.hours

    def hours_of(self, row: Row) -> Hours:
        return self.lowered.hours_of(row)

    @property
    def facts(self) -> Mapping[int, Row]:
        return self.lowered.started

    @property
    def beginnings(self) -> dict[str, Beginning]:
        return self.lowered.beginnings

    # As an instance

    def special_features(self) -> Sequence[str]:
        """The built-in ones first, in their released order."""
        features = super().special_features()
        return [
            *(one for one in PLANT_FEATURES if one in features),
            *(one for one in features if one not in PLANT_FEATURES),
        ]

    def stated_objective(self) -> Any:
        return self.objective

    def content(self) -> dict[str, Any]:
        return super().content() | ({"objective": self.objective} if self.objective else {})
