"""Layouts of single benchmark collections, which look much like the common ones."""

import attrs
import numpy as np

from shopsearch.core import Format, Source, note_unused
from shopsearch.plugins.formats.fjs import flexible_shop
from shopsearch.plugins.formats.matrix import flow_shop
from shopsearch.plugins.formats.numbers import (
    Line,
    Lines,
    building,
    data_lines,
    first_lines,
    leading_shape,
)
from shopsearch.plugins.formats.standard import machine_labels, read_route
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Shop

_MOST_LOOKED_AT = 50


def _fits(rows: list[Line], count_place: int, width: int) -> float:
    """The share of the rows that have a count there, and then so many groups of numbers."""
    lengths = (
        (row.words[count_place : count_place + 1], len(row.words) - count_place - 1) for row in rows
    )
    return sum(
        n > 0 and count == [str(n // width)] and n % width == 0 for count, n in lengths
    ) / max(len(rows), 1)


def _job_lines(lines: Lines, jobs: int, count_place: int, width: int) -> list[Line]:
    rows = [lines.take(f"job {job + 1} of the {jobs} that it declares") for job in range(jobs)]
    for row in rows:
        if not _fits([row], count_place, width):
            raise row.error("the line does not hold the operations that it declares")
    return rows


def _has_extra_line(source: Source, across: str) -> float:
    """Two lines of sizes, one with an entry for each job or machine, and the jobs' rows."""
    shape = leading_shape(source)
    if not shape or not shape.split_header or shape.rows != shape.jobs + 1:
        return 0
    fits = len(data_lines(source)[-1].words) == shape.machines
    return 0.85 * (fits and shape.row_length == getattr(shape, across))


class ParallelMachines(Format):
    """Jobs and machines, then for each job its duration on each machine, of which it needs one."""

    name = "parallel-machines"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        return 0  # nothing tells it from a flow shop

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        rows = lines.table(*lines.sizes(), "duration")
        lines.finish()
        with building(source):
            return flexible_shop([[dict(enumerate(row))] for row in rows])


class DueRows(Format):
    """A flow shop: jobs and machines, a line of due dates, then a row for each job (Naderi)."""

    name = "due-rows"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        return _has_extra_line(source, "jobs")

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, machines = lines.sizes()
        (due,), rows = lines.table(1, jobs, "due date"), lines.table(jobs, machines, "duration")
        lines.finish()
        with building(source):
            return flow_shop(rows).with_jobs(due=due)


class HybridRows(Format):
    """A hybrid flow shop: jobs and stages, each stage's machines, a row for each job (Naderi)."""

    name = "hybrid-rows"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        return _has_extra_line(source, "machines")

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, stages = lines.sizes()
        line = lines.take("the machines of each stage")
        counts = line.counts(line.words, "number of machines")
        if len(counts) != stages or not 1 <= min(counts) <= max(counts) <= 1000:
            raise line.error(f"this line must give each of the {stages} stages 1 to 1000 machines")
        rows = lines.table(jobs, stages, "duration")
        lines.finish()
        names = [[f"stage {s} #{n + 1}" for n in range(count)] for s, count in enumerate(counts, 1)]
        with building(source):
            return flexible_shop([list(map(dict.fromkeys, names, row)) for row in rows])


class DatedPairs(Format):
    """A job shop whose lines begin with a release date, a due date, a weight and a count."""

    name = "dated-pairs"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.split_header or shape.header_length > 3 or shape.jobs < 1:
            return 0
        share = _fits(data_lines(source)[1 : 1 + min(shape.jobs, _MOST_LOOKED_AT)], 3, 2)
        # With two sizes it could be plain pairs too, and then those win.
        return (0.895 if shape.header_length == 3 else 0.89) * share * (share > 0.5)

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, machines = lines.sizes(extras=(0, 1))
        rows = _job_lines(lines, jobs, 3, 2)
        lines.finish()
        routes = [read_route(Line(source, row.number, row.words[4:])) for row in rows]
        labels = machine_labels(machines, [[machine for machine, _ in own] for own in routes], rows)
        terms = (row.amounts(row.words[:3], "release, due date or weight") for row in rows)
        release, due, weight = zip(*terms, strict=True)
        with building(source):
            return Shop.from_routes(routes, machines=labels).with_jobs(
                release=release, due=due, weight=weight
            )


class BruckerThiele(Format):
    """`machines jobs families`; triples of duration, machine and family; first setups; setups."""

    name = "brucker-thiele"
    citation = "Brucker and Thiele 1996"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if (
            not shape
            or shape.split_header
            or shape.header_length != 3
            or not 0 < shape.machines < shape.rows - 1
        ):
            return 0
        share = _fits(data_lines(source)[1 : 1 + min(shape.machines, _MOST_LOOKED_AT)], 0, 3)
        return 0.895 * share * (share > 0.5)

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        machines, jobs = lines.sizes(extras=(1,))
        families = lines.taken[0].counts(lines.taken[0].words[-1:], "number of families")[0]
        rows = _job_lines(lines, jobs, 0, 3)
        visits = [row.counts(row.words[2::3], "machine") for row in rows]
        kinds = [row.counts(row.words[3::3], "family") for row in rows]
        for row, own in zip(rows, kinds, strict=True):
            if not 1 <= min(own) <= max(own) <= families:
                raise row.error(f"a family is not from 1 to {families}")
        first = lines.table(1, families, "first setup")
        matrix = [[*row, 0] for row in lines.table(families, families, "setup") + first]
        if count := lines.remaining:
            note_unused(
                f"{source.name}: the {count} lines from line {lines.take('').number} on are "
                "not used"
            )
        routes = [
            list(zip(own, row.amounts(row.words[1::3], "duration"), strict=True))
            for row, own in zip(rows, visits, strict=True)
        ]
        labels = machine_labels(machines, visits, rows)
        with building(source):
            plant = Plant.from_routes(routes, machines=labels)
            plant = plant.with_setups([matrix] * len(labels), np.concatenate(kinds) - 1)
            return plant.with_first_setups(dict.fromkeys(labels, families))


class BoundedRows(Format):
    """An open shop: a line of bounds, jobs and machines, then a row for each job."""

    name = "bounded-rows"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        head = [line.words for line in first_lines(source, 3)]
        if (
            len(head) < 3
            or not head[0][0].lstrip("*").isdigit()
            or len(head[0]) > 3
            or len(head[1]) != 2
        ):
            return 0
        is_starred = "*" in "".join(head[0])
        fits = head[1] == [str(len(data_lines(source)) - 2), str(len(head[2]))]
        return 0.91 if is_starred else 0.75 * (fits and len(head[0]) > 1)

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        lines.take("the bounds")  # the search never sees them
        rows = lines.table(*lines.sizes(), "duration")
        lines.finish()
        with building(source):
            return attrs.evolve(Shop.from_arrays(durations=rows), problems=("openshop",))
