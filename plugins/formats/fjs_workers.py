"""The flexible job shop with workers (Hutter et al. 2025)."""

from collections.abc import Iterator

from shopsearch.core import Format, InputError, Source
from shopsearch.plugins.formats.fjs import flexible_shop
from shopsearch.plugins.formats.numbers import Line, Lines, building, data_lines, leading_shape
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import Amount, Shop

Ways = list[tuple[int, list[str], Amount]]


def _read_job(line: Line, machines: int, workers: int) -> Iterator[Ways]:
    words = iter(line.words)

    def take(what: str, most: int = len(line.words)) -> int:
        if (word := next(words, None)) is None:
            raise line.error(f"the line ends where a {what} should stand")
        if not 1 <= (number := line.counts([word], what)[0]) <= most:
            raise line.error(f"the {what} {number} is not from 1 to {most}")
        return number

    for _ in range(take("number of operations")):
        ways: Ways = []
        for _ in range(take("number of machines")):
            machine = take("machine", machines)
            for _ in range(take("number of workers")):
                worker = f"W{take('worker', workers)}"
                ways.append((machine, [worker], line.amounts([next(words, "")], "duration")[0]))
        if len({(machine, *team) for machine, team, _ in ways}) < len(ways):
            raise line.error("an operation names one worker twice on one machine")
        yield ways
    if next(words, None) is not None:
        raise line.error("the line holds more than the operations that it declares")


class FjsWorkers(Format):
    """`jobs machines workers`, then for each job, operation and machine, its workers' durations."""

    name = "fjs-workers"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        shape = leading_shape(source)
        if not shape or shape.split_header or shape.header_length != 3:
            return 0
        header, *rows = data_lines(source)[: 1 + min(max(shape.jobs, 0), 50)]
        sound = 0
        for row in rows:
            try:
                sound += bool(list(_read_job(row, *header.counts(header.words[1:], "size"))))
            except InputError:
                continue
        return 0.9 if rows and sound == len(rows) else 0.89 * sound / max(len(rows), 1)

    def read(self, source: Source) -> Shop:
        lines = Lines(source)
        jobs, machines = lines.sizes(extras=(1,))
        workers = lines.taken[-1].counts(lines.taken[-1].words[-1:], "number of workers")[0]
        rows = [lines.take(f"job {job + 1} of the {jobs} that it declares") for job in range(jobs)]
        routes = [list(_read_job(row, machines, workers)) for row in rows]
        lines.finish()
        options = [[{machine: 0 for machine, *_ in ways} for ways in route] for route in routes]
        with building(source):
            return Plant.of(flexible_shop(options, range(1, machines + 1))).with_ways(
                {(job, n): ways for job, route in enumerate(routes) for n, ways in enumerate(route)}
            )
