"""A clock that stands still while no work can be done, as at night."""

import numpy as np

from shopsearch.core import Floats, Struct, kernel
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.working_time import FOREVER, Windows

_MOST_WINDOWS = 20_000  # of one calendar; after them, the clock never stops
_SLOWEST_PLAN = 4  # times the time that the work takes at full capacity


def _unfolded(windows: Windows, until: int) -> np.ndarray:
    """A row of opening and closing for each window, up to a time at least."""
    spans = np.column_stack([windows.opens, windows.closes])
    if not windows.period:
        return spans
    repeated = spans[windows.repeats_from + 1 :]
    laps = min(max(until - int(spans[-1, 1]), 0) // windows.period, _MOST_WINDOWS // len(repeated))
    later = repeated + windows.period * np.arange(1, laps + 2)[:, None, None]
    return np.vstack([spans, later.reshape(-1, 2)])


class WorkingClock(Struct):
    """Its *working time* counts the moments at which some option's calendar is open."""

    _opens: Floats  # and one more, which never comes
    _worked: Floats  # by each opening

    def __init__(self, compiled: CompiledShop) -> None:
        resources = compiled.resources
        until = int(compiled.earliest_completions.max())
        until += int(_SLOWEST_PLAN * compiled.duration.sum() / compiled.capacity)
        until = max([until, *map(compiled.steps, compiled.latest_ends.values())])
        calendars = {
            own.calendar for own in compiled.mode_resources if own.holds[0] != resources.idle
        }
        spans = np.vstack([_unfolded(resources.windows(one), until) for one in calendars or [0]])
        spans = spans[spans[:, 0].argsort()].astype(float)
        closes = np.maximum.accumulate(spans[:, 1])
        follows_a_break = np.append(True, spans[1:, 0] > closes[:-1])
        opens = spans[follows_a_break, 0]
        lengths = closes[np.append(follows_a_break[1:], True)] - opens
        lengths[-1] = FOREVER
        self._opens = np.append(opens, np.inf)
        self._worked = np.append(0, lengths.cumsum())

    @kernel
    def stretch_at(self, moment: float) -> int:
        """The number of the last stretch of work that has begun by then, or 0."""
        return _last_up_to(self._opens, moment)

    @kernel
    def worked(self, moment: float, stretch: int) -> float:
        """The working time at a moment. It looks for the moment from a stretch on."""
        while self._opens[stretch + 1] <= moment:
            stretch += 1
        worked = self._worked[stretch] + max(moment - self._opens[stretch], 0.0)
        return float(min(worked, self._worked[stretch + 1]))

    @kernel
    def moment(self, worked: float) -> float:
        """When the clock goes on from a working time."""
        stretch = _last_up_to(self._worked, worked)
        return float(self._opens[stretch] + worked - self._worked[stretch])

    def all_worked(self, moments: np.ndarray) -> np.ndarray:
        stretch = np.searchsorted(self._opens[1:-1], moments, "right")
        worked = self._worked[stretch] + (moments - self._opens[stretch]).clip(0)
        return np.where(moments == np.inf, np.inf, np.minimum(worked, self._worked[stretch + 1]))

    def all_moments(self, worked: np.ndarray) -> np.ndarray:
        stretch = np.searchsorted(self._worked[1:-1], worked, "right")
        return np.asarray(self._opens[stretch] + worked - self._worked[stretch])


@kernel
def _last_up_to(values: Floats, limit: float) -> int:
    """Of sorted values, without the last one."""
    low, high = 0, len(values) - 2
    while low < high:
        middle = (low + high + 1) >> 1
        if values[middle] <= limit:
            low = middle
        else:
            high = middle - 1
    return low
