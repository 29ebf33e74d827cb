"""Tells a table of shifts from one of downtime, by its columns, its name and its cells."""

import re

from shopsearch.shop.tables import (
    PlannerTable,
    Sighting,
    TableKind,
)

_OF_DOWNTIME = re.compile(
    r"down|maint|holiday|break|absen|unavail|outage|closed|\boff\b", re.IGNORECASE
)
_OF_WORKING = re.compile(r"shift|availab|working|calendar|open|overtime|extra", re.IGNORECASE)


def _has_spans(header: Sighting) -> bool:
    has = header.meanings
    return bool(has & {"from", "start"} and has & {"to", "end"}) and not has & {"job", "product"}


class _Shifts(TableKind):
    def fits(self, header: Sighting) -> bool:
        return _has_spans(header) and bool(header.meanings & {"days", "period"})

    def settle(self, table: PlannerTable) -> None:
        caption = table.caption
        if (
            table.kind == self.name
            and _OF_DOWNTIME.search(caption)
            and not _OF_WORKING.search(caption)
        ):
            raise table.error("weekly breaks are not read: list the times of work as shifts")

    def need_of_dates(self, table: PlannerTable) -> str | None:
        return "shifts go by the clock" if table.lines and "period" not in table.columns else None


class _Downtime(TableKind):
    def fits(self, header: Sighting) -> bool:
        return _has_spans(header) and (header.names_resource or header.stands_alone)

    def settle(self, table: PlannerTable) -> None:
        """`machine, from, to` is downtime, unless its name or its cells say otherwise."""
        is_down = _OF_DOWNTIME.search(table.caption)
        if table.kind == "setups" and is_down:
            table.kind = self.name
        if table.kind != self.name:
            return
        cells = (cell for _, row in table.lines for cell in row)
        if any(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in cells):
            if is_down or any("date" in header.title.casefold() for header in table.headers):
                raise table.error(
                    "from and to must each have a date and a time, as 2031-03-03 06:00"
                )
            table.kind = SHIFTS.name
        elif _OF_WORKING.search(table.caption) and not is_down and table.lines:
            raise table.error(
                f"from and to are read as downtime, but {table.caption!r} sounds like working "
                "time. Call it Downtime, or give weekly shifts, with a column days."
            )
        elif not is_down and not table.names_resource:
            table.kind = None


SHIFTS = _Shifts(
    "shifts",
    ("days", "period", "from", "to"),
    is_about_resources=True,
    has_dates=False,
    goes_by_title=True,
    place=30,
)
DOWNTIME = _Downtime(
    "downtime", ("from", "to"), is_about_resources=True, goes_by_title=True, place=31
)
