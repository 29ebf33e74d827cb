"""The standard layout: `jobs machines`, then a line of `machine duration` pairs for each job."""

import collections

import attrs

from shopsearch.core import Format, Source
from shopsearch.plugins.formats.matrix import with_job_setups
from shopsearch.plugins.formats.numbers import (
    Line,
    Lines,
    building,
    data_lines,
    leading_shape,
)
from shopsearch.shop import Amount, Shop


def read_route(line: Line) -> list[tuple[int, Amount]]:
    words = line.words[:-2] if line.words[-2:] == ["-1", "-1"] else line.words
    if not words:
        raise line.error("the job has no operations")
    if len(words) % 2:
        raise line.error(f"{len(words)} numbers do not make machine and duration pairs")
    machines, durations = line.counts(words[::2], "machine"), line.amounts(words[1::2], "duration")
    return list(zip(machines, durations, strict=True))


def machine_labels(count: int, routes: list[list[int]], lines: list[Line]) -> list[int]:
    """Machines count from 0 or from 1, or bear any numbers, if there are no more than declared."""
    uses = collections.Counter(machine for route in routes for machine in route)
    numberings = [range(count), range(1, count + 1)]
    for numbering in numberings:
        if all(machine in numbering for machine in uses):
            return list(numbering)
    if len(uses) <= count:
        return sorted(uses)
    likeliest = max(
        numberings, key=lambda numbering: sum(n for m, n in uses.items() if m in numbering)
    )
    line, stray = next(
        (line, machine)
        for line, route in zip(lines, routes, strict=True)
        for machine in route
        if machine not in likeliest
    )
    raise line.error(f"machine {stray} is one too many: the header declares {count} machines")


def read_pairs(lines: Lines) -> Shop:
    jobs, machines = lines.sizes()
    rows = [lines.take(f"job {job + 1} of the {jobs} that it declares") for job in range(jobs)]
    routes = [read_route(row) for row in rows]
    labels = machine_labels(machines, [[machine for machine, _ in route] for route in routes], rows)
    with building(lines.source):
        return Shop.from_routes(routes, machines=labels)


class Standard(Format):
    """`jobs machines`, a line of `machine duration` pairs per job, then perhaps Ruiz's `SSD`."""

    name = "standard"
    aliases = ("pairs",)
    suffixes = (".txt",)
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        if not (shape := leading_shape(source)) or shape.split_header or shape.header_length > 2:
            return 0.1 * bool(shape)
        rows = data_lines(source)[1 : 1 + max(shape.jobs, 0)]
        machines = {word for row in rows for word in row.words[::2]} - {"-1"}
        paired = sum(len(row.words) % 2 == 0 for row in rows) >= len(rows) / 2
        # A matrix of durations, read as pairs, names far more machines than there are.
        if paired and len(machines) <= shape.machines:
            is_longer = shape.rows == 2 * shape.jobs and shape.row_length == shape.machines
            return 0.9 if all(len(row.words) % 2 == 0 for row in rows) and not is_longer else 0.85
        return 0.7 if paired and len(machines) <= shape.machines + 2 else 0.5

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        shop = read_pairs(lines)
        if lines.skip("SSD"):
            shop = attrs.evolve(with_job_setups(shop, lines, labelled=True), problems=("flowshop",))
        lines.finish()
        return shop

    def write(self, instance: Shop, suffix: str) -> bytes:
        labels = instance.machine_labels
        is_numbered = all(isinstance(label, int) and label >= 0 for label in labels)
        number = dict(zip(labels, labels if is_numbered else range(len(labels)), strict=True))
        lines = [f"{instance.job_count} {instance.machine_count}"]
        for job in instance.options():
            fastest = (min(step.items(), key=lambda option: option[1]) for step in job)
            lines.append(
                "  ".join(f"{number[machine]} {duration}" for machine, duration in fastest)
            )
        return "\n".join([*lines, ""]).encode()
