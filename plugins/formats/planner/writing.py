"""A shop as the tables that read back as the same shop."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from shopsearch.core import SECONDS, plain
from shopsearch.plugins.formats.planner.lists import parts_of
from shopsearch.plugins.formats.planner.resources import DAYS
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop.amounts import Amount
from shopsearch.shop.instance import Shop

Rows = list[dict[str, Any]]
_COLUMNS = [
    "setting",
    "value",
    "job",
    "operation",
    "machine",
    "operator",
    "tool",
    "days",
    "period",
    "from",
    "to",
    "duration",
    "count",
    "release",
    "due",
    "weight",
    "family",
    "latest-end",
    "ordered",
    "after-job",
    "after-operation",
    "wait",
    "pinned",
    "pinned-machine",
    "pausable",
]


class _Writer:
    def __init__(self, shop: Shop) -> None:
        self.plant = shop if isinstance(shop, Plant) else Plant.of(shop)
        self.dating = shop.dating if shop.dating and shop.dating.origin else None

    def time(self, amount: Amount | None, ends_a_day: bool = False) -> Any:
        """To a workbook, midnight is a date alone, and as a due date that is the day's end."""
        if amount is None or self.dating is None:
            return amount if amount is None else plain(amount)
        moment = self.dating.moment(amount)
        return (
            moment.date() - timedelta(days=1) if ends_a_day and moment.time() == time() else moment
        )

    def operations(self) -> Iterator[dict[str, Any]]:
        plant, terms = self.plant, self.plant.job_terms()
        unpausable, unordered = set(plant.calendars.unpausable), set(plant.precedence.unordered)
        for number, ((label, step), job) in enumerate(
            zip(plant.operation_names, plant.job.tolist(), strict=True)
        ):
            (release, due, weight), pin = terms[job], plant.pins.get(number)
            own = {
                "job": label,
                "operation": step,
                "release": self.time(release) if plant.release else None,
                "due": self.time(due, True),
                "weight": plain(weight) if plant.weight else None,
                "family": self._family(plant.family[number])
                if plant.family is not None and self._has_setups
                else None,
                "latest-end": self.time(plant.deadlines.get(job), True),
                "ordered": "no" if job in unordered else None,
                "wait": plain(plant.precedence.waits.get(number, 0)) or None,
                "pinned": pin and self.time(pin.start),
                "pinned-machine": pin and pin.machine,
                "pausable": "no" if number in unpausable else None,
            }
            yield from (own | way for way in self._ways(number))

    def _family(self, number: int) -> str:
        return self.plant.family_labels[number] if self.plant.family_labels else f"F{number}"

    @property
    def _has_setups(self) -> bool:
        return self.plant.has_setups or bool(self.plant.first_families)

    def _ways(self, number: int) -> Iterator[dict[str, Any]]:
        plant = self.plant
        lists = plant.helpers.as_lists(number) if number in plant.helpers.ways else None
        if lists and all(parts_of(str(label)) == [str(label)] for own in lists for label in own):
            teams = {
                kind: ", ".join(map(str, own)) or None
                for kind, own in zip(("operator", "tool"), lists, strict=True)
            }
            for machine, duration in {
                way.machine: way.duration for way in plant.ways(number)
            }.items():
                yield {
                    "machine": plant.machine_labels[machine],
                    "duration": plain(duration),
                    **teams,
                }
            return
        for machine, helpers, duration in plant.ways(number):
            row: dict[str, Any] = {
                "machine": plant.machine_labels[machine],
                "duration": plain(duration),
            }
            for label in helpers:
                columns = (
                    "tool" if label in plant.helpers.tools else "operator",
                    *(f"helper {n}" for n in range(1, 99)),
                )
                row[next(column for column in columns if column not in row)] = label
            yield row

    def precedences(self) -> Iterator[dict[str, Any]]:
        plant = self.plant
        for before, after, wait in plant.precedence.links:
            names = (
                plant.operation_names[n] if n >= 0 else (plant.job_labels[~n], None)
                for n in (after, before)
            )
            cells = [*(cell for name in names for cell in name), plain(wait) or None]
            yield dict(
                zip(
                    ("job", "operation", "after-job", "after-operation", "wait"), cells, strict=True
                )
            )

    def machines(self) -> Iterator[dict[str, Any]]:
        """Only where it says something: a count, a family, or that an odd label is one name."""
        plant = self.plant
        labels = list(map(str, plant.resource_labels))
        is_odd = any(parts_of(label) != [label] or "+" in label or "&" in label for label in labels)
        is_idle = len(set(plant.option_machine.tolist())) < plant.machine_count
        if plant.counts or plant.first_families or is_odd or (is_idle and plant.special_features()):
            for name in dict.fromkeys([*labels, *plant.first_families]):
                family = plant.first_families.get(name)
                count = plant.counts.get(name, 1) if name in labels else None
                yield {
                    "machine": name,
                    "count": count,
                    "family": None if family is None else self._family(family),
                }

    def shifts(self) -> Iterator[dict[str, Any]]:
        calendars, dating = self.plant.calendars, self.dating
        is_weekly = dating and calendars.period * SECONDS[dating.unit] == SECONDS["weeks"]
        for name, spans in calendars.shifts.items():
            if not (dating and is_weekly):
                yield from (
                    {
                        "machine": name,
                        "period": plain(calendars.period),
                        "from": plain(a),
                        "to": plain(b),
                    }
                    for a, b in spans
                )
                continue
            days: dict[tuple[str, str], list[int]] = {}
            for start, end in (
                part for span in spans for part in _by_day(*map(dating.moment, span))
            ):
                until = "24:00" if end.date() > start.date() else _clock(end)
                days.setdefault((_clock(start), until), []).append(start.weekday())
            for (begins, ends), own in days.items():
                listed = ", ".join(DAYS[day][:3].title() for day in sorted(own))
                yield {"machine": name, "days": listed, "from": begins, "to": ends}

    def downtime(self) -> Iterator[dict[str, Any]]:
        for name, spans in self.plant.calendars.downtime.items():
            yield from (
                {"machine": name, "from": self.time(a), "to": self.time(b, True)} for a, b in spans
            )

    def setups(self) -> Iterator[dict[str, Any]]:
        plant = self.plant
        if plant.setups is not None and plant.family is not None and self._has_setups:
            machines = set(plant.option_machine.tolist())
            families = {*plant.family.tolist(), *plant.first_families.values()}
            given = [
                (m, a, b)
                for m, a, b in np.argwhere(plant.setups).tolist()
                if m in machines and {a, b} <= families
            ]
            for m, a, b in given or [(min(machines), min(families), min(families))]:
                duration = plain(plant.amount(int(plant.setups[m, a, b])))
                yield {
                    "machine": plant.machine_labels[m],
                    "from": self._family(a),
                    "to": self._family(b),
                    "duration": duration,
                }

    def settings(self) -> Iterator[dict[str, Any]]:
        plant = self.plant
        values = {
            "unit": plant.dating and plant.dating.unit,
            "start": self.dating and self.dating.origin,
            "objective": plant.objective,
            "setups in breaks": "yes" * plant.calendars.setups_in_breaks,
        }
        yield from ({"setting": name, "value": value} for name, value in values.items() if value)


def _clock(moment: datetime) -> str:
    return moment.time().isoformat("seconds" if moment.second else "minutes")


def _by_day(start: datetime, end: datetime) -> Iterator[tuple[datetime, datetime]]:
    while start < end:
        midnight = datetime.combine(start.date() + timedelta(days=1), time())
        yield start, min(end, midnight)
        start = midnight


def _as_table(rows: Rows) -> list[Sequence[Any]]:
    used = {column: None for row in rows for column, value in row.items() if value is not None}
    columns = [column for column in _COLUMNS if column in used] + sorted(
        used.keys() - set(_COLUMNS)
    )
    return [columns, *([row.get(column) for column in columns] for row in rows)]


def tables_of(shop: Shop) -> dict[str, list[Sequence[Any]]]:
    writer = _Writer(shop)
    names = ("Shop", "Precedences", "Machines", "Shifts", "Downtime", "Setups", "Settings")
    parts = (
        writer.operations,
        writer.precedences,
        writer.machines,
        writer.shifts,
        writer.downtime,
        writer.setups,
        writer.settings,
    )
    return {
        name: _as_table(rows)
        for name, part in zip(names, parts, strict=True)
        if (rows := list(part()))
    }
