"""Shifts and downtime: the data and the check. The search has its own arithmetic, in timetable."""

import bisect
import functools
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core import InputError, Row, exact, plain, shown, when
from shopsearch.shop.amounts import Amount, checked_amount
from shopsearch.shop.checker import describe

EVERY_MACHINE = "*"
Span = tuple[Amount, Amount]
Spans = tuple[Span, ...]
_MOST_PERIODS = 100_000  # in one row of a schedule


def merged(spans: Iterable[Span]) -> Spans:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return tuple(joined)


def checked_spans(given: Any, what: str, period: Amount | None = None) -> Spans:
    """Within a period, a span may run over its end into the next."""
    try:
        pairs = [(start, end) for start, end in given]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of (from, to) pairs") from None
    spans: list[Span] = []
    for pair in pairs:
        start, end = (checked_amount(time, f"a time of {what}", signed=True) for time in pair)
        if end <= start:
            hint = f". To run into the next period, write {shown(end + period)}." if period else ""
            raise InputError(f"in {what}, {when(end)} is not after {when(start)}{hint}")
        if period is None:
            spans.append((start, end))
        elif end - start > period:
            raise InputError(f"in {what}, {when(start)} to {when(end)} is longer than the period")
        else:
            start, end = start % period, start % period + end - start
            spans += [(start, min(end, period)), (0, end - period)]
    return merged(spans)


@attrs.frozen
class Calendars:
    """The keys are machines, helpers, single ones of those with a count, or `EVERY_MACHINE`."""

    period: Amount = 0
    shifts: Mapping[str, Spans] = attrs.field(factory=dict)
    """The working times within the first period. They repeat for ever."""
    downtime: Mapping[str, Spans] = attrs.field(factory=dict)
    unpausable: tuple[int, ...] = ()
    setups_in_breaks: bool = False

    def hours(self, keys: Sequence[str]) -> "Hours":
        """For a resource with these names, its own first. Only the first one's shifts count."""
        shifts = next((self.shifts[key] for key in keys if key in self.shifts), None)
        edges = [] if shifts is None else [0, *(t for span in shifts for t in span), self.period]
        downtime = merged(span for key in keys for span in self.downtime.get(key, ()))
        return Hours(self.period, merged(zip(edges[::2], edges[1::2], strict=True)), downtime)


@attrs.frozen(cache_hash=True)
class Hours:
    """When something does not work: in the breaks of each period, and in its downtime."""

    period: Amount
    breaks: Spans
    downtime: Spans

    @staticmethod
    @functools.lru_cache(4096)
    def together(several: tuple["Hours", ...]) -> "Hours":
        return Hours(
            several[0].period,
            merged(span for hours in several for span in hours.breaks),
            merged(span for hours in several for span in hours.downtime),
        )

    def off(self, start: Amount, end: Amount) -> Spans:
        """The times off from `start` up to `end`. One that begins at `end` has no length."""
        first = bisect.bisect(self.downtime, start, key=operator.itemgetter(1))
        spans = list(self.downtime[first : bisect.bisect(self.downtime, (end,))])
        for lap in range(start // self.period, end // self.period + 1) if self.breaks else ():
            origin = lap * self.period
            spans += [(origin + a, origin + b) for a, b in self.breaks]
        return merged((max(a, start), min(b, end)) for a, b in spans if b > start and a < end)

    def is_off_at(self, time: Amount) -> bool:
        phase = time % self.period if self.breaks else 0
        place = bisect.bisect(self.downtime, time, key=operator.itemgetter(1))
        return any(a <= phase < b for a, b in self.breaks) or any(
            a <= time for a, _ in self.downtime[place : place + 1]
        )

    def worked(self, start: Amount, end: Amount) -> Amount:
        return end - start - sum(b - a for a, b in self.off(start, end))

    def is_too_long(self, start: Amount, end: Amount) -> bool:
        return bool(self.breaks) and end - start > _MOST_PERIODS * self.period


def _apart(one: Amount, other: Amount) -> tuple[Any, Any]:
    """With enough digits to tell them apart."""
    show: Any = plain if shown(one) == shown(other) else shown
    return show(one), show(other)


def timing_violations(row: Row, hours: Hours, duration: Amount, may_pause: bool) -> Iterator[str]:
    start, end = exact(row.start), exact(row.end)
    if not (hours.breaks or hours.downtime) or hours.is_too_long(start, end):
        if end - start != duration:
            yield "{} lasts {}, but takes {}".format(describe(row), *_apart(end - start, duration))
        return
    off = hours.off(start, end)
    if hours.is_off_at(start):
        yield f"{describe(row)} starts at {when(row.start)}, outside the working time"
    elif off and not may_pause:
        yield f"{describe(row)} may not pause, but a break begins at {when(off[0][0])}"
    elif (worked := end - start - sum(b - a for a, b in off)) != duration:
        has, takes = _apart(worked, duration)
        yield f"{describe(row)} has {has} of working time, but takes {takes}"
    elif off and off[-1][1] == end:
        yield f"{describe(row)} ends at {when(row.end)}, but its work is done at {when(off[-1][0])}"
