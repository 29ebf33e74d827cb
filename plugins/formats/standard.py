"""The standard layout: `jobs machines`, then a line of `machine duration` pairs for each job."""

import collections
import re

from shopsearch.core import Format, InputError, Source, UsageError
from shopsearch.plugins.formats.numbers import Amount, Line, data_lines, read_sizes
from shopsearch.plugins.problems.shop import Shop


def read_route(line: Line) -> list[tuple[int, Amount]]:
    words = line.words[:-2] if line.words[-2:] == ["-1", "-1"] else line.words
    if not words:
        raise line.error("the job has no operations")
    if len(words) % 2:
        raise line.error(f"{len(words)} numbers do not make machine and duration pairs")
    machines, durations = line.counts(words[::2], "machine"), line.amounts(words[1::2], "duration")
    return list(zip(machines, durations, strict=True))


def machine_labels(count: int, routes: list[list[tuple[int, Amount]]], lines: list[Line]) -> list[int]:
    """Machines count from 0 or from 1, or bear any numbers, if there are no more than declared."""
    uses = collections.Counter(machine for route in routes for machine, _ in route)
    numberings = [range(count), range(1, count + 1)]
    for numbering in numberings:
        if all(machine in numbering for machine in uses):
            return list(numbering)
    if len(uses) <= count:
        return sorted(uses)
    likeliest = max(numberings, key=lambda numbering: sum(n for m, n in uses.items() if m in numbering))
    line, stray = next(
        (line, machine)
        for line, route in zip(lines, routes, strict=True)
        for machine, _ in route
        if machine not in likeliest
    )
    raise line.error(f"machine {stray} is one too many: the header declares {count} machines")


def read_pairs(header: Line, lines: list[Line]) -> Shop:
    jobs, machines = read_sizes(header)
    routes = [read_route(line) for line in lines[:jobs]]
    if len(lines) < jobs:
        last = lines[-1] if lines else header
        raise last.error(f"the file ends after {len(lines)} of the {jobs} jobs that it declares")
    if len(lines) > jobs:
        raise lines[jobs].error(f"there are more lines than the {jobs} jobs that the header declares")
    labels = machine_labels(machines, routes, lines)
    try:
        return Shop.from_routes(routes, machines=labels)
    except InputError as error:
        raise header.source.error(str(error)) from None


class Standard(Format):
    """`jobs machines`, then one line of `machine duration` pairs for each job."""

    name = "standard"
    aliases = ("pairs", "orlib")
    instance_type = Shop

    def resembles(self, source: Source) -> bool:
        first = next(data_lines(source), None)
        return first is not None and bool(re.fullmatch(r"[+-]?\d+", first.words[0]))

    def read(self, source: Source) -> Shop:
        lines = list(data_lines(source))
        if not lines:
            raise source.error("the file holds no data")
        return read_pairs(lines[0], lines[1:])

    def write(self, instance: Shop) -> bytes:
        numbered = all(isinstance(label, int) and label >= 0 for label in instance.machine_labels)
        if not numbered or instance.job_labels != tuple(range(instance.job_count)):
            raise UsageError("the standard layout cannot hold the names of jobs or machines")
        lines = [f"{instance.job_count} {instance.machine_count}"]
        lines += ["  ".join(f"{m} {duration}" for m, duration in route) for route in instance.routes()]
        return "\n".join([*lines, ""]).encode()
