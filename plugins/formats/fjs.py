"""The flexible job shop's layouts of plain numbers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core import Format, InputError, Source
from shopsearch.plugins.formats.numbers import Line, Lines, building, data_lines, leading_shape
from shopsearch.plugins.formats.standard import machine_labels
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import MAX_OPERATIONS, Amount, Shop, checked_label


def _read_options(line: Line, start: int) -> tuple[dict[int, Amount], int]:
    """An operation: a count, then so many pairs. Also return where it ends."""
    count = line.counts(line.words[start : start + 1] or ["0"], "number of machines")[0]
    words = line.words[start + 1 : start + 1 + 2 * count]
    if count == 0 or len(words) < 2 * count:
        raise line.error("an operation has no machine, or the line ends before its last one")
    options = dict(
        zip(line.counts(words[::2], "machine"), line.amounts(words[1::2], "duration"), strict=True)
    )
    if len(options) < count:
        raise line.error("an operation names one machine twice")
    return options, start + 1 + 2 * count


def _read_job(line: Line) -> list[dict[int, Amount]]:
    operations, position = [], 1
    for _ in range(line.counts(line.words[:1], "number of operations")[0]):
        options, position = _read_options(line, position)
        operations.append(options)
    if position < len(line.words) or not operations:
        raise line.error(
            f"the line does not hold the {len(operations)} operations that it declares"
        )
    return operations


def _is_job(line: Line) -> bool:
    try:
        return bool(_read_job(line))
    except InputError:
        return False


def flexible_shop(routes: Any, machines: Any = None) -> Shop:
    return attrs.evolve(Shop.from_routes(routes, machines=machines), problems=("flexible",))


def shop_of_graph(operations: Mapping[Any, Any], arcs: Sequence[Any], machines: Any = None) -> Shop:
    """Each connected part of the graph is a job. If all are chains, it is a plain flexible shop."""
    arcs = list(dict.fromkeys((before, after) for before, after in arcs))
    following, preceding = dict(arcs), {after: before for before, after in arcs}
    if unknown := (following.keys() | preceding.keys()) - operations.keys():
        raise InputError(f"a precedence names the operation {unknown.pop()}, which does not exist")
    if len(following) == len(preceding) == len(arcs):
        jobs = [[first] for first in operations if first not in preceding]
        for job in jobs:
            while job[-1] in following:
                job.append(following[job[-1]])
        if sum(map(len, jobs)) == len(operations):
            return flexible_shop([[operations[member] for member in job] for job in jobs], machines)
    jobs = _connected_parts(list(operations), arcs)
    shop = flexible_shop([[operations[member] for member in job] for job in jobs], machines)
    name = {member: (number, member) for number, job in enumerate(jobs) for member in job}
    labels = tuple(checked_label(member, "an operation") for member in name)
    after = defaultdict(list)
    for earlier, later in arcs:
        after[name[later]].append(name[earlier])
    plant = attrs.evolve(Plant.of(shop), operation_labels=labels)
    return plant.with_precedence(after, unordered=True)


def _connected_parts(members: list[Any], arcs: Sequence[Any]) -> list[list[Any]]:
    from scipy.cluster.hierarchy import DisjointSet

    parts, jobs = DisjointSet(members), defaultdict(list)
    for arc in arcs:
        parts.merge(*arc)
    for member in members:
        jobs[parts[member]].append(member)
    return list(jobs.values())


class Fjs(Format):
    """A flexible job shop: a line for each job, then perhaps a setup matrix for each machine."""

    name = "fjs"
    suffixes = (".fjs",)
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.split_header or shape.header_length > 3:
            return 0
        rows = data_lines(source)[1 : 1 + min(max(shape.jobs, 0), 50)]
        share = sum(map(_is_job, rows)) / max(len(rows), 1)
        return 0.9 if share == 1 else max(0.89 * share, 0.6 * (shape.header_length == 3))

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, machines = lines.sizes(extras=(0, 1))
        rows = [lines.take(f"job {job + 1} of the {jobs} that it declares") for job in range(jobs)]
        routes = [_read_job(row) for row in rows]
        labels = machine_labels(
            machines, [[m for step in route for m in step] for route in routes], rows
        )
        with building(source):
            shop = flexible_shop(routes, labels)
        count = shop.operation_count
        if lines.remaining >= count:
            matrices = [lines.table(count, count, "setup") for _ in labels]
            with building(source):
                shop = shop.with_setups(matrices, range(count))
        lines.finish()
        return shop

    def write(self, instance: Shop, suffix: str) -> bytes:
        number = {label: n for n, label in enumerate(instance.machine_labels, 1)}
        mean = len(instance.option_machine) / instance.operation_count
        lines = [f"{instance.job_count} {instance.machine_count} {mean:.3g}"]
        for job in instance.options():
            steps = (
                " ".join([str(len(step)), *(f"{number[m]} {t}" for m, t in step.items())])
                for step in job
            )
            lines.append("  ".join([str(len(job)), *steps]))
        return "\n".join([*lines, ""]).encode()


class PrecedenceGraph(Format):
    """A flexible job shop: `operations arcs machines`, the arcs, then each operation's machines."""

    name = "precedence-graph"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.header_length != 3 or shape.row_length > 3:
            return 0
        return 0.89 if shape.rows == shape.jobs + shape.machines else 0.65

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        header = lines.take("the header")
        if (
            len(header.words) != 3
            or max(sizes := header.counts(header.words, "size")) > MAX_OPERATIONS
        ):
            raise header.error(
                f"expected the numbers of operations, arcs and machines, up to {MAX_OPERATIONS:,}"
            )
        arcs, operations, rows = [], {}, []
        for line in (lines.take("the last arc") for _ in range(sizes[1])):
            if len(line.words) not in (2, 3):
                raise line.error("an arc is two operations, and perhaps their job")
            arcs.append(line.counts(line.words[:2], "operation"))
        for number in range(sizes[0]):
            rows.append(lines.take(f"operation {number}"))
            operations[number], end = _read_options(rows[-1], 0)
            if end < len(rows[-1].words):
                raise rows[-1].error("the line holds more machines than it declares")
        lines.finish()
        labels = machine_labels(sizes[2], [list(options) for options in operations.values()], rows)
        with building(source):
            return shop_of_graph(operations, arcs, labels)
