"""Layouts that are a table of durations, for shops whose jobs visit every machine."""

from collections.abc import Sequence

import attrs

from shopsearch.core import Format, Source, unscaled
from shopsearch.plugins.formats.numbers import Amount, Lines, building, leading_shape
from shopsearch.plugins.problems.shop import Shop


def flow_shop(durations: Sequence[Sequence[Amount]]) -> Shop:
    return attrs.evolve(Shop.from_arrays(durations=durations), problem="flowshop")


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
        if lines.remaining:
            shop = with_job_setups(shop, lines, labelled=False)
        elif shape and not shape.split_header:
            shop = attrs.evolve(shop, problem=None)  # open shops come in this layout too
        lines.finish()
        return shop

    def write(self, instance: Shop) -> bytes:
        rows: list[list[float]] = [[instance.job_count], [instance.machine_count]]
        rows += [[duration for _, duration in route] for route in instance.routes()]
        for machine in range(0 if instance.setups is None else instance.machine_count):
            matrix = instance.job_setups(machine).tolist()
            rows += [[unscaled(steps, instance.scale) for steps in row] for row in matrix]
        return "".join(f"{' '.join(map(str, row))}\n" for row in rows).encode()
