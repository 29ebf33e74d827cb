"""What a pin or a deadline that a plan breaks runs up against."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from shopsearch.core import Row, exact, helpers_of, when
from shopsearch.shop.amounts import Amount
from shopsearch.shop.schedule import ShopSchedule, describe


class _Chains:
    """Follows, from a late operation, what each one waited for last."""

    def __init__(self, schedule: ShopSchedule, earliest_starts: Sequence[Amount]) -> None:
        self._earliest_starts = earliest_starts
        self._rows, self._lowering, self._shop = schedule.rows, schedule.lowering, schedule.shop
        self._ahead: dict[int, list[tuple[int, Amount, str | None]]] = defaultdict(list)
        lines = defaultdict(list)
        for number in sorted(self._rows, key=lambda number: self._rows[number][3:]):
            for name in (self._rows[number].machine, *helpers_of(self._rows[number])):
                lines[str(name)].append(number)
        for name, line in lines.items():
            for before, after in itertools.pairwise(line):
                self._ahead[after].append((before, 0, name))
        for (before, after), lag in self._lowering.arcs.items():
            self._ahead[after].append((before, lag, None))

    def _claim(self, number: int, late_job: int) -> str | None:
        """The rule that holds an operation where it is, if any."""
        lowering, row, job = self._lowering, self._rows[number], int(self._shop.job[number])
        if number in lowering.started:
            return f"has started, and runs until {when(row.end)}"
        if number in lowering.fixed_starts:
            return f"is pinned at {when(lowering.fixed_starts[number])}"
        if job in lowering.latest_ends and job != late_job:
            return f"must meet its job's deadline at {when(lowering.latest_ends[job])}"
        return None

    def _causes(self, number: int) -> list[tuple[int, Amount, str | None]]:
        """If it could not start sooner in an empty shop, no open work on its resources is one."""
        ahead = self._ahead[number]
        if exact(self._rows[number].start) > self._earliest_starts[number]:
            return ahead
        return [arc for arc in ahead if arc[2] is None or arc[0] in self._lowering.started]

    def clash(self, late: int, subject: str, wanted_start: Amount) -> str | None:
        """`wanted_start` is when the late operation would have had to start."""
        number, resource, job = late, None, int(self._shop.job[late])
        delay = exact(self._rows[late].start) - wanted_start
        seen = {late}
        while ahead := self._causes(number):
            before, lag, name = max(ahead, key=lambda arc: exact(self._rows[arc[0]].end) + arc[1])
            row = self._rows[before]
            claim = self._claim(before, job)
            slack = exact(self._rows[number].start) - exact(row.end) - lag
            is_past = self._lowering.now is not None and exact(row.end) + lag <= self._lowering.now
            if before in seen or is_past or (name is None and not claim and slack >= delay > 0):
                break
            resource = (name, row) if name else resource
            if claim:
                return f"{subject} clashes with {describe(row)}, which {claim}{self._via(resource)}"
            number = before
            seen.add(number)
        return self._busy_resource(self._rows[number], subject)

    @staticmethod
    def _via(resource: tuple[str, Row] | None) -> str:
        if resource is None:
            return ", and must come first"
        return f": {resource[0]} is taken until {when(resource[1].end)}"

    def _busy_resource(self, row: Row, subject: str) -> str | None:
        """Work may have started that the shop no longer has."""
        for name in map(str, (row.machine, *helpers_of(row))):
            free_from = self._lowering.beginnings[name].free_from
            if free_from > (self._lowering.now or 0):
                return (
                    f"{subject} clashes with started work: {name} is taken until {when(free_from)}"
                )
        return None


def clash_explanations(schedule: ShopSchedule, earliest_starts: Sequence[Amount]) -> Iterator[str]:
    """For each broken pin and deadline, the pin, deadline or started row on the other side."""
    lowering, shop, chains = schedule.lowering, schedule.shop, _Chains(schedule, earliest_starts)
    texts = []
    for number, start in lowering.fixed_starts.items():
        if (row := schedule.open_rows.get(number)) and exact(row.start) > start:
            texts.append(chains.clash(number, f"the pin of {describe(row)}", start))
    for job, deadline in lowering.latest_ends.items():
        last = max(range(*shop.job_start[job : job + 2]), key=lambda n: schedule.rows[n].end)
        row = schedule.rows[last]
        if last in schedule.open_rows and (excess := exact(row.end) - deadline) > 0:
            subject = f"the deadline of job {row.job}"
            texts.append(chains.clash(last, subject, exact(row.start) - excess))
    return filter(None, texts)
