"""Layouts that are a table of durations, for shops whose jobs visit every machine."""

from collections.abc import Sequence
from typing import Any

import attrs

from shopsearch.core import Format, Source, unscaled
from shopsearch.plugins.formats.numbers import Line, Lines, building, data_lines, leading_shape
from shopsearch.shop import Amount, Shop


def flow_shop(durations: Sequence[Sequence[Amount]]) -> Shop:
    return attrs.evolve(Shop.from_arrays(durations=durations), problems=("flowshop",))


def read_machine_rows(lines: Lines, jobs: int, machines: int) -> Shop:
    rows = lines.table(machines, jobs, "duration")
    with building(lines.source):
        return flow_shop(list(zip(*rows, strict=True)))


def with_job_setups(shop: Shop, lines: Lines, labelled: bool) -> Shop:
    """Read a matrix for each machine: a row for the job before, a column for the job after."""
    matrices = []
    for machine in range(shop.machine_count):
        if labelled and (label := lines.take(f"the line M{machine}")).words != [f"M{machine}"]:
            raise label.error(f"expected M{machine}, after a setup matrix of {shop.job_count} rows")
        matrices.append(lines.table(shop.job_count, shop.job_count, "setup"))
    with building(lines.source):
        return shop.with_setups(matrices)


class MachineRows(Format):
    """A flow shop: `jobs machines`, perhaps a seed and two bounds, then a row for each machine."""

    name = "machine-rows"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.split_header or shape.header_length not in (2, 5):
            return 0
        return 0.2 + 0.4 * (shape.row_length == shape.jobs) + 0.2 * (shape.rows == shape.machines)

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        shop = read_machine_rows(lines, *lines.sizes(extras=(0, 3)))
        lines.finish()
        return shop


class JobRows(Format):
    """Jobs and machines, a row of durations for each job, then perhaps setup matrices (Naderi)."""

    name = "job-rows"
    aliases = ("naderi",)
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.header_length != 2:
            return 0
        complete = shape.rows in (shape.jobs, shape.jobs * (1 + shape.machines))
        return 0.2 + 0.4 * (shape.row_length == shape.machines) + 0.2 * complete

    def read(self, source: Source) -> Shop:
        lines, shape = Lines(source), leading_shape(source)
        durations = lines.table(*lines.sizes(), "duration")
        with building(source):
            shop = flow_shop(durations)
        if 0 < lines.remaining < shop.job_count and shop.machine_count > 1:
            raise lines.take("").error(
                "there are more lines than the header declares. "
                "If the third line has due dates or the machines of each stage, add "
                "--format due-rows or hybrid-rows."
            )
        if lines.remaining:
            shop = with_job_setups(shop, lines, labelled=False)
        elif shape and not shape.split_header:
            shop = attrs.evolve(shop, problems=("openshop", "flowshop"))
        lines.finish()
        return shop

    def other_readings(self, source: Source) -> str:
        shape = leading_shape(source)
        return (
            "a flow shop. An open shop (-p openshop) and parallel machines (--format "
            "parallel-machines) look the same."
            * bool(shape and shape.split_header and shape.rows == shape.jobs)
        )

    def write(self, instance: Shop, suffix: str) -> bytes:
        sizes = [instance.job_count, instance.machine_count]
        rows: list[list[Any]] = (
            [sizes] if instance.problems[0] == "openshop" else [sizes[:1], sizes[1:]]
        )
        rows += [[min(step.values()) for step in job] for job in instance.options()]
        for machine in range(
            instance.machine_count if instance.has_setups and instance.has_common_route else 0
        ):
            matrix = instance.job_setups(machine).tolist()
            rows += [[unscaled(steps, instance.scale) for steps in row] for row in matrix]
        return "".join(f"{' '.join(map(str, row))}\n" for row in rows).encode()


def _is_route(line: Line, machines: int) -> bool:
    words = set(line.words)
    return len(words) == machines and any(
        words == set(map(str, range(first, first + machines))) for first in (0, 1)
    )


def _read_routes(lines: Lines, jobs: int, machines: int) -> list[list[Amount]]:
    routes = lines.table(jobs, machines, "machine")
    first = min(map(min, routes))
    for route, line in zip(routes, lines.taken[-jobs:], strict=True):
        if first > 1 or sorted(route) != [first + machine for machine in range(machines)]:
            raise line.error(f"this row must name each of the {machines} machines once")
    return routes


def read_two_matrices(lines: Lines, jobs: int, machines: int) -> Shop:
    durations = lines.table(jobs, machines, "duration")
    lines.skip("machines")
    routes = _read_routes(lines, jobs, machines)
    with building(lines.source):
        return Shop.from_arrays(durations=durations, machines=routes)


class TwoMatrices(Format):
    """Jobs and machines, a row of durations for each job, then a row of machines for each job."""

    name = "two-matrices"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.row_length != shape.machines or not 0 < shape.jobs < shape.rows:
            return 0
        is_route = _is_route(data_lines(source)[shape.jobs - shape.rows], shape.machines)
        return (
            0.88
            if is_route and shape.rows <= 2 * shape.jobs
            else 0.7 * (shape.rows == 2 * shape.jobs)
        )

    def other_readings(self, source: Source) -> str:
        doubt = "the durations come first. If the machines do, add --format machines-then-times."
        return doubt * bool(MachinesThenTimes().resemblance(source))

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        shop = read_two_matrices(lines, *lines.sizes(extras=(0, 4)))
        lines.finish()
        return shop


class MachinesThenTimes(Format):
    """Jobs and machines, a row of machines for each job, then a row of durations for each job."""

    name = "machines-then-times"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.row_length != shape.machines or shape.rows != 2 * shape.jobs:
            return 0
        return 0.87 * all(
            _is_route(line, shape.machines)
            for line in data_lines(source)[-shape.rows : -shape.jobs]
        )

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, machines = lines.sizes()
        routes = _read_routes(lines, jobs, machines)
        durations = lines.table(jobs, machines, "duration")
        lines.finish()
        with building(source):
            return Shop.from_arrays(durations=durations, machines=routes)
