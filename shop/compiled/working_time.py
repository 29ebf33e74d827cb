"""Calendars for kernels.

One period is stored after the last downtime, and later times fold onto it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopsearch.core import INFEASIBLE, Indices, InputError, Ints, Struct, kernel
from shopsearch.shop.hours import Hours

ALWAYS = 0
"""The calendar of what has no time off."""
FOREVER = INFEASIBLE // 2
_MOST_BREAKS = 2_000_000
_BUCKETS_PER_WINDOW = 4


class Windows(NamedTuple):
    """A calendar's working times, in steps."""

    opens: np.ndarray
    closes: np.ndarray
    repeats_from: int
    """The last window is this one again, a period later. Without a period, it never closes."""
    period: int

    @classmethod
    def of(cls, hours: Hours, scale: int) -> "Windows":
        breaks, downtime = (
            np.array([(int(a * scale), int(b * scale)) for a, b in spans], np.int64).reshape(-1, 2)
            for spans in (hours.breaks, hours.downtime)
        )
        period = int(hours.period * scale) if len(breaks) else 0
        settled = int(downtime.max(initial=0))
        laps = settled // period + 4 if period else 0
        if laps * len(breaks) > _MOST_BREAKS:
            raise InputError(f"a downtime ends more than {_MOST_BREAKS:,} shifts after the start")
        repeated = (breaks + period * np.arange(laps)[:, None, None]).reshape(-1, 2)
        off = np.vstack([repeated, downtime.clip(0)])
        off = off[off[:, 0].argsort()]
        opens = np.append(0, np.maximum.accumulate(off[:, 1]))
        closes = np.append(off[:, 0], laps * period or FOREVER)
        opens, closes = opens[opens < closes], closes[opens < closes]
        if not period or not len(opens):
            return cls(opens, closes, max(len(opens) - 1, 0), 0)
        first = int(np.searchsorted(opens, settled, "right"))
        stop = int(np.searchsorted(opens, opens[first] + period, "right"))
        return cls(opens[:stop], closes[:stop], first, period)

    @property
    def lasting(self) -> np.ndarray:
        """The lengths of the windows that come again and again, or of the one that never closes."""
        lengths: np.ndarray = self.closes - self.opens
        return lengths[self.repeats_from : -1 if self.period else None]

    @property
    def longest(self) -> int:
        return int(self.lasting.max(initial=0))

    def longest_span(self, work: int, may_pause: bool) -> int:
        """From when it is ready to its end, once all downtime is over."""
        if not self.period:
            return work
        if not may_pause:
            return self.period + work
        longest_break = int((self.opens[1:] - self.closes[:-1])[self.repeats_from :].max())
        return min(
            (work // int(self.lasting.sum()) + 1) * self.period,
            work + (work // int(self.lasting.min()) + 2) * longest_break,
        )


class WorkingTimes(Struct):
    """The windows of all calendars. A look-up costs the same, however many there are."""

    _opens: Ints
    _closes: Ints
    _worked: Ints  # by a window's close
    _buckets: Indices  # the first window that closes after a bucket begins
    # By calendar:
    _period: Ints
    _last: Indices
    _repeats_from: Indices
    _bucket_start: Indices
    _bucket_bits: Indices

    def __init__(self, calendars: Sequence[Windows]) -> None:
        never = Windows(np.array([FOREVER]), np.array([FOREVER + 1]), 0, 0)
        calendars = [one if len(one.opens) else never for one in calendars]
        firsts = np.cumsum([0, *(len(one.opens) for one in calendars)])
        self._opens = np.concatenate([one.opens for one in calendars])
        self._closes = np.concatenate([one.closes for one in calendars])
        self._worked = np.concatenate([(one.closes - one.opens).cumsum() for one in calendars])
        self._period = np.array([one.period for one in calendars])
        self._last = firsts[1:] - 1
        self._repeats_from = firsts[:-1] + [one.repeats_from for one in calendars]
        buckets = []
        bits = []
        for first, one in zip(firsts, calendars, strict=False):
            reach = int(one.opens[-1])
            bits.append((reach // (_BUCKETS_PER_WINDOW * len(one.opens))).bit_length())
            begins = np.arange((reach >> bits[-1]) + 1) << bits[-1]
            buckets.append(first + np.searchsorted(one.closes, begins, "right"))
        self._buckets = np.concatenate(buckets)
        self._bucket_bits = np.array(bits)
        self._bucket_start = np.cumsum([0, *map(len, buckets)])

    @kernel
    def fit(self, calendar: int, ready: int, work: int, may_pause: bool) -> tuple[int, int]:
        """The earliest start and end. Some window must be long enough. It calls no other kernel."""
        if calendar == ALWAYS:
            return ready, ready + work
        opens = self._opens
        closes = self._closes
        worked = self._worked
        last = int(self._last[calendar])
        period = int(self._period[calendar])
        folded = 0
        window = last
        if period and ready >= opens[last]:
            folded = int(ready - opens[last] + period) // period * period
        if ready - folded < opens[last]:
            bucket = self._bucket_start[calendar] + (
                ready - folded >> int(self._bucket_bits[calendar])
            )
            window = int(self._buckets[bucket])
            while closes[window] <= ready - folded:
                window += 1
        start = max(ready, int(opens[window]) + folded)
        left = start + work - folded - int(closes[window])
        while left > 0:
            if window == last:
                window = int(self._repeats_from[calendar])
                laps = (left - 1) // int(worked[last] - worked[window]) if may_pause else 0
                left -= laps * int(worked[last] - worked[window])
                folded += (laps + 1) * period
            window += 1
            if not may_pause:
                start = int(opens[window]) + folded
                left = work
            left -= int(closes[window] - opens[window])
        return start, int(closes[window]) + folded + left
