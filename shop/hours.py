"""When a resource works, in plain Python. The search has its own arithmetic, in `compiled`."""

import bisect
import functools
import operator
from collections.abc import Iterable
from typing import Any

import attrs

from shopsearch.core import InputError, shown, when
from shopsearch.shop.amounts import Amount, checked_amount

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


@attrs.frozen(cache_hash=True)
class Hours:
    """When something does not work: in the breaks of each period, and in its downtime."""

    period: Amount
    breaks: Spans
    downtime: Spans

    @classmethod
    def of(cls, period: Amount, shifts: Spans | None, downtime: Iterable[Span]) -> "Hours":
        """From the working times within a period. With None for those, it has no breaks."""
        edges = [] if shifts is None else [0, *(time for span in shifts for time in span), period]
        return cls(period, merged(zip(edges[::2], edges[1::2], strict=True)), merged(downtime))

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

    def latest_start(self, work: Amount, since: Amount, end: Amount) -> Amount:
        """Of work that is done by `end`. Only the breaks from `since` on count."""
        start = end - work
        for begins, ends in reversed(self.off(since, end)):
            start -= ends - begins if ends > start else 0
        return start

    def is_too_long(self, start: Amount, end: Amount) -> bool:
        return bool(self.breaks) and end - start > _MOST_PERIODS * self.period
