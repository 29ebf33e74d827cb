"""The table of settings."""

from collections.abc import Mapping, Sequence

import attrs

from shopsearch.core import Reading, ShopsearchError, note_unused, suggest
from shopsearch.plugins.formats.known import not_installed
from shopsearch.shop.tables import Entry


def settings_of(rows: Sequence[Entry], known: Sequence[str]) -> dict[str, Entry]:
    """By name, the first row of each that is known."""
    settings = {}
    for row in rows:
        if (name := row.text("setting").casefold()) in known and name not in settings:
            settings[name] = row
        else:
            hint = "" if name in settings else suggest(name, known)
            note_unused(
                f"{row.table.grid.source.name}, line {row.line}: "
                f"the setting {name!r} is not used.{hint}"
            )
    return settings


def require_constraints(settings: Mapping[str, Entry], installed: Sequence[str]) -> None:
    """Those that the setting `needs` names."""
    if row := settings.get("needs"):
        for name in map(str.strip, row.text("value").split(",")):
            if name not in installed:
                raise row.error(not_installed(name, installed))


def reading_with(given: Reading, settings: Mapping[str, Entry]) -> Reading:
    """The user's options go before the settings in the file."""
    reading = Reading()
    for name in (name for name in ("dates", "unit", "start") if name in settings):
        row = settings[name]
        try:
            own = Reading.of({"dates": given.dates or reading.dates, name: row.text("value")})
        except ShopsearchError as error:
            raise row.error(str(error).replace("--", "the setting ", 1)) from None
        reading = attrs.evolve(reading, **{name: getattr(own, name)})
    if given.unit and reading.unit not in (None, given.unit):
        raise settings["unit"].error(f"the unit is {reading.unit} here, but --unit is {given.unit}")
    return Reading(
        unit=given.unit or reading.unit,
        start=given.start or reading.start,
        dates=given.dates or reading.dates,
    )
