"""Makes one shop of all tables, and accounts for what it does not use."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from shopsearch.core import (
    Account,
    InputError,
    Reading,
    ShopsearchError,
    Source,
    note,
    note_unused,
    suggest,
)
from shopsearch.plugins.formats.planner import resources
from shopsearch.plugins.formats.planner.finding import (
    JOB_TERMS,
    MATRIX,
    RESOURCES,
    find_tables,
    looks_like_a_plan,
    may_be_a_matrix,
)
from shopsearch.plugins.formats.planner.headers import IGNORE, Headers
from shopsearch.plugins.formats.planner.links import read_links
from shopsearch.plugins.formats.planner.matrices import setup_matrices, shop_of_matrices
from shopsearch.plugins.formats.planner.routes import Job, join, named
from shopsearch.plugins.formats.planner.setups import with_setups
from shopsearch.plugins.formats.planner.table import Entry, PlannerTable, agreed, option
from shopsearch.plugins.formats.planner.values import Times
from shopsearch.plugins.formats.planner.ways import HELPERS, Ways
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop.instance import Shop

SETTINGS = ("unit", "start", "dates", "objective", "setups in breaks")
_OF_A_STEP = (
    "operation",
    "step",
    "machine",
    "duration",
    "unit-time",
    "setup",
    "wait",
    "pinned",
    "pinned-machine",
    "pausable",
)
_MEANINGS = {
    "operations": ("job", *JOB_TERMS, *_OF_A_STEP, *HELPERS),
    "jobs": ("job", *JOB_TERMS),
    "precedences": ("job", "operation", "after-job", "after-operation", "wait"),
    "machines": (*RESOURCES, "count", "family"),
    "shifts": (*RESOURCES, "days", "period", "from", "to"),
    "downtime": (*RESOURCES, "from", "to"),
    "setups": ("machine", "from", "to", "duration"),
    "settings": ("setting", "value"),
}
# What a header means in one kind of table, if no column has that meaning already.
_STAND_INS = {
    "machines": {"quantity": "count"},
    "shifts": {"start": "from", "end": "to"},
    "downtime": {"start": "from", "end": "to"},
    "setups": {"setup": "duration"},
}
_OF_DOWNTIME = re.compile(
    r"down|maint|holiday|break|absen|unavail|outage|closed|\boff\b", re.IGNORECASE
)
_OF_WORKING = re.compile(r"shift|availab|working|calendar|open|overtime|extra", re.IGNORECASE)


def _settle_kind(table: PlannerTable) -> None:
    """`machine, from, to` is downtime, unless its name or its cells say otherwise."""
    has = {header.meaning for header in table.headers}
    is_down = _OF_DOWNTIME.search(table.caption)
    if table.kind == "setups" and is_down:
        table.kind = "downtime"
    if table.kind == "shifts" and is_down and not _OF_WORKING.search(table.caption):
        raise table.error("weekly breaks are not read: list the times of work as shifts")
    if table.kind == "downtime":
        clocks = (
            re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for _, cells in table.lines for cell in cells
        )
        if any(clocks):
            if is_down or any("date" in header.title.casefold() for header in table.headers):
                raise table.error(
                    "from and to must each have a date and a time, as 2031-03-03 06:00"
                )
            table.kind = "shifts"
        elif _OF_WORKING.search(table.caption) and not is_down and table.lines:
            raise table.error(
                f"from and to are read as downtime, but {table.caption!r} sounds like "
                "working time. "
                "Call it Downtime, or give weekly shifts, with a column days."
            )
        elif not is_down and has.isdisjoint(RESOURCES):
            table.kind = None
    if table.kind == "machines" and len(has & set(RESOURCES)) > 1:
        columns = [n for n, header in enumerate(table.headers) if header.meaning in RESOURCES]
        if any(sum(map(bool, cells)) > 1 for cells in zip(*map(table.cells, columns), strict=True)):
            table.headers = [
                h._replace(meaning=None) if h.meaning in RESOURCES[1:] else h for h in table.headers
            ]


def _take_columns(table: PlannerTable) -> None:
    has = {header.meaning for header in table.headers}
    stand_ins = {a: b for a, b in _STAND_INS.get(table.kind or "", {}).items() if b not in has}
    table.headers = [
        h._replace(meaning=stand_ins.get(h.meaning or "", h.meaning)) for h in table.headers
    ]
    table.take(*_MEANINGS.get(table.kind or "", ()))


def _take_jobs_as_matrix(tables: Sequence[PlannerTable]) -> None:
    for table in filter(may_be_a_matrix, tables):
        for header in (header for header in table.headers if header.meaning == "quantity"):
            raise table.error(
                "this looks like a matrix of durations, which cannot be multiplied by "
                f"{header.title!r}. If they are whole, add --column "
                f"{option(header.title, IGNORE)}; "
                "else give a row to each operation, with a column unit-time."
            )
        table.kind = MATRIX


def _no_operations(source: Source, tables: Sequence[PlannerTable]) -> InputError:
    needs = {
        "job": {"job", "product"},
        "machine": {"machine"},
        "duration": {"duration", "unit-time"},
    }

    def missing(table: PlannerTable) -> list[str]:
        return [
            name for name, own in needs.items() if own.isdisjoint(h.meaning for h in table.headers)
        ]

    if not tables:
        return source.error("there is no table with the columns job, machine, duration")
    table = min(tables, key=lambda table: len(missing(table)))
    if looks_like_a_plan(table):
        return table.error("this is a plan, not a shop. To start from it, give it as --initial.")
    found = (
        h.title + f" (as {h.meaning})" * (h.meaning in (*needs, "product", "operation", "step"))
        for h in table.headers
        if h.title
    )
    lacking = missing(table) or ["job"]
    has_rate = any(re.search(r"\bper\b|/", h.title.lower()) for h in table.headers if not h.meaning)
    caution = " A rate, or a time for many pieces, must first be made a time per piece." * has_rate
    return table.error(
        "no table has all of job, machine and duration. "
        f"This one has {named(list(found))[:400]}. It lacks "
        f"{' and '.join(lacking)}: name such a column with --column HEADER={lacking[0]}.{caution}"
    )


class _Joiner:
    def __init__(self, source: Source, found: list[PlannerTable]) -> None:
        self.source, self.found = source, found
        for table in found:
            _settle_kind(table)
        self.tables = list(found)
        if not any(table.kind == "operations" for table in found):
            if not any(table.kind == MATRIX for table in found):
                _take_jobs_as_matrix(found)
            self.tables += shop_of_matrices(found)
        if not any(table.kind == "operations" for table in self.tables):
            raise _no_operations(source, found)
        self.rows: dict[str | None, list[Entry]] = defaultdict(list)
        self._add(self.tables)
        if any(table.kind == MATRIX for table in found):
            work = [*self.rows["operations"], *self.rows["jobs"]]
            kinds = {row.get(meaning) for row in work for meaning in ("job", "product", "family")}
            self.tables += (
                more := setup_matrices(found, {row.get("machine") for row in work} - {""}, kinds)
            )
            self._add(more)
        self.settings = self._settings()
        self.times = Times(self.tables, self._reading())

    def _add(self, tables: Sequence[PlannerTable]) -> None:
        for table in (table for table in tables if table.kind in _MEANINGS):
            _take_columns(table)
            self.rows[table.kind] += table.entries()

    def _settings(self) -> dict[str, Entry]:
        settings = {}
        for row in self.rows["settings"]:
            if (name := row.text("setting").casefold()) in SETTINGS and name not in settings:
                settings[name] = row
            else:
                note_unused(
                    f"{row.table.grid.source.name}, line {row.line}: "
                    f"the setting {name!r} is not "
                    f"used.{suggest(name, SETTINGS) * (name not in settings)}"
                )
        return settings

    def _reading(self) -> Reading:
        """The user's options go before the settings in the file."""
        given, reading = self.source.reading, Reading()
        for name in (name for name in ("dates", "unit", "start") if name in self.settings):
            row = self.settings[name]
            try:
                own = Reading.of({"dates": given.dates or reading.dates, name: row.text("value")})
            except ShopsearchError as error:
                raise row.error(str(error).replace("--", "the setting ", 1)) from None
            reading = attrs.evolve(reading, **{name: getattr(own, name)})
        if given.unit and reading.unit not in (None, given.unit):
            raise self.settings["unit"].error(
                f"the unit is {reading.unit} here, but --unit is {given.unit}"
            )
        return Reading(
            unit=given.unit or reading.unit,
            start=given.start or reading.start,
            dates=given.dates or reading.dates,
        )

    def _has(self, meaning: str, *kinds: str) -> list[PlannerTable]:
        return [
            t
            for t in self.tables
            if t.kind in (kinds or ("operations", "jobs")) and meaning in t.columns
        ]

    def shop(self) -> Shop:
        rows, times = self.rows, self.times
        jobs = join(rows["operations"], rows["jobs"])
        plant = self._routed(jobs)
        terms: dict[str, Any] = {
            "release": times.release,
            "due": times.time,
            "weight": Entry.amount,
        }
        plant = plant.with_jobs(
            **{m: self._by_job(jobs, m, read) for m, read in terms.items() if self._has(m)}
        )
        plant = resources.with_counts(plant, rows["machines"])
        plant = resources.with_calendars(plant, rows["shifts"], rows["downtime"], times)
        plant = self._linked(self._pinned(plant, jobs), jobs)
        if self._has("latest-end"):
            plant = plant.with_deadlines(self._by_job(jobs, "latest-end", times.time))
        if self._has("pausable"):
            answers = self._by_step(jobs, "pausable", Entry.answer)
            plant = plant.without_pausing([name for name, may in answers.items() if not may])
        if rows["setups"]:
            plant = with_setups(
                plant,
                jobs,
                rows["setups"],
                resources.first_families(plant, rows["machines"]),
                times,
            )
        if (row := self.settings.get("setups in breaks")) and row.answer("value"):
            plant = plant.with_setups_in_breaks()
        if row := self.settings.get("objective"):
            plant = attrs.evolve(plant, objective=row.text("value"))
        self._note_doubts(plant)
        kind: Any = Plant if plant.special_features() or plant.objective else Shop
        shop: Shop = kind(
            **{field.alias: getattr(plant, field.name) for field in attrs.fields(kind)}
        )
        return attrs.evolve(shop, dating=times.dating, read_as=self._account())

    def _by_job(
        self, jobs: dict[str, Job], meaning: str, read: Callable[[Entry, str], Any]
    ) -> dict[str, Any]:
        values = {label: agreed(job.rows, meaning, read) for label, job in jobs.items()}
        return {label: value for label, value in values.items() if value is not None}

    def _by_step(
        self, jobs: dict[str, Job], meaning: str, read: Callable[[Entry, str], Any]
    ) -> dict[Any, Any]:
        steps = (
            ((label, step) for label, job in jobs.items() for step in job.steps)
            if self._has(meaning)
            else ()
        )
        values = {(label, step.label): agreed(step.rows, meaning, read) for label, step in steps}
        return {name: value for name, value in values.items() if value is not None}

    def _routed(self, jobs: dict[str, Job]) -> Plant:
        listed = [resources.subject(row) for row in self.rows["machines"]]
        timed = [
            resources.subject(row)[1] for kind in ("shifts", "downtime") for row in self.rows[kind]
        ]
        known = {name for _, name in listed} | {
            name for name in timed if not re.search("[,;]", name)
        }
        reader = self.ways = Ways(self.rows["operations"], self.times, known)
        routes, staffed = defaultdict(list), {}
        for label, job in jobs.items():
            for step in job.steps:
                ways = reader.of(label, job, step)
                routes[label].append({machine: duration for machine, _, duration in ways})
                if any(team for _, team, _ in ways):
                    staffed[label, step.label] = ways
        used = dict.fromkeys(name for names in reader.machines.values() for name in names)
        helpers = {name for ways in staffed.values() for _, team, _ in ways for name in team}
        names = {*used, *(name for _, name in listed)}
        first = [
            n
            for kind, n in listed
            if n in used
            or (
                kind == "machine"
                and n not in (*helpers, "*")
                and n.rpartition(" #")[0] not in names
            )
        ]
        plant = Plant.from_routes(routes, machines=dict.fromkeys([*first, *used]))
        labels = tuple(step.label for job in jobs.values() for step in job.steps)
        plant = attrs.evolve(plant, operation_labels=labels if isinstance(labels[0], str) else None)
        return plant.with_ways(staffed, tools=reader.tools) if staffed else plant

    def _pinned(self, plant: Plant, jobs: dict[str, Job]) -> Plant:
        """If only one of an operation's rows has the start, that row's machine is fixed too."""
        starts = self._by_step(jobs, "pinned", self.times.time)
        machines = self._by_step(jobs, "pinned-machine", Entry.text)
        for label, job in jobs.items() if starts or machines else ():
            for step in job.steps:
                own = [row for row in step.rows if row.get("pinned") or row.get("pinned-machine")]
                if own and (label, step.label) not in starts:
                    raise own[0].error("the pinned machine needs a pinned start")
                names = {name for row in own for name in self.ways.machines[row.get("machine")]}
                if len(names) == 1 and any(
                    row.get("machine") != own[0].get("machine") for row in step.rows
                ):
                    machines.setdefault((label, step.label), names.pop())
        return (
            plant.with_pins({name: (machines.get(name), start) for name, start in starts.items()})
            if starts
            else plant
        )

    def _linked(self, plant: Plant, jobs: dict[str, Job]) -> Plant:
        if self._has("after") or self._has("ordered") or self.rows["precedences"]:
            after, unordered = read_links(jobs, self.rows["precedences"], self.times)
            plant = plant.with_precedence(after, unordered=unordered)
        if waits := self._by_step(jobs, "wait", self.times.duration):
            plant = plant.with_waits(waits)
            if idle := plant.precedence.waits.keys() - {before for before, _ in plant.graph}:
                labels = list(dict.fromkeys(str(plant.operation_names[n][0]) for n in sorted(idle)))
                note(
                    "a wait after a job's last operation does not count toward its end: "
                    f"{named(labels)}"
                )
        return plant

    def _note_doubts(self, plant: Plant) -> None:
        for table in self._has("due"):
            if "deadline" in (
                title := table.header("due").title
            ).casefold() and not self.source.reading.columns.get(title):
                note(
                    f"{table.grid.source.name}: {title!r} is taken as a due date, which a "
                    "job may miss. If it must not, add --column "
                    f"{option(title, 'latest-end')}."
                )
        if (whole := self._has("duration", "operations")) and not self._has("unit-time"):
            title = whole[0].header("duration").title
            for table in self._has("quantity"):
                table.leave(
                    "quantity",
                    f"{title!r} is taken as the whole operation's time. "
                    f"If it is for one piece, add --column {option(title, 'unit-time')}",
                )
        for table in (
            self._has("family", "operations", "jobs", "machines") if not self.rows["setups"] else ()
        ):
            table.leave("family", "There is no table of setups")
        for table in self._has("machine", "operations"):
            for number, header in enumerate(table.headers):
                if header.meaning == "value":
                    table.reasons[number] = (
                        "If the rows are a job's alternatives, and jobs are to be chosen, "
                        "add -p selection"
                    )
        if self.times.unit in ("days", "weeks") and plant.calendars.shifts:
            note("a day of work is 24 hours of working time, not one day's shifts")

    def _account(self) -> Account:
        for table in self.found:
            if table.kind == MATRIX:
                table.kind = None
            if table.kind:
                table.note_unused_columns()
                continue
            titles = named([header.title for header in table.headers if header.title])
            advice = " It is a plan: to start from it, give it as --initial." * looks_like_a_plan(
                table
            )
            if not all(h.meaning == "ignore" for h in table.headers if h.title):
                what = (
                    f"the table of {titles} is not understood, and"
                    if table.lines
                    else f"the row {titles}"
                )
                note_unused(f"{table.place}: {what} is not used.{advice}")
        return Account([table.account() for table in self.found])


def read_tables(source: Source, others: Sequence[Source], most: int) -> Shop:
    headers = Headers(source.reading.columns)
    found = list(find_tables([source, *others], headers, most))
    headers.require_all_met([header.title for table in found for header in table.headers])
    try:
        return _Joiner(source, found).shop()
    except InputError as error:
        if any(str(error).startswith(one.name) for one in (source, *others)):
            raise
        raise source.error(str(error)) from None
