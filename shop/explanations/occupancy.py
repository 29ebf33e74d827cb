"""Where a plan's time went: how busy each resource is, and what each late job waited for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core import Label, Number, Row, helpers_of

WORKING = "working"
OFF = "outside the shifts"
HELD = "held back"
"""With all that it needs free: for a pin, for a window that is long enough, or until now."""
_Spans = np.ndarray  # an array with a row of start and end for each
Readiness = Callable[[Row], Iterable[tuple[float, str]]]


def _rounded(time: float) -> Number:
    time = round(float(time), 6)
    return int(time) if time == int(time) else time


def _covers(spans: _Spans, times: np.ndarray) -> np.ndarray:
    begun, ended = (np.searchsorted(np.sort(spans[:, side]), times, "right") for side in (0, 1))
    return np.asarray(begun > ended)


class Occupancy:
    def __init__(
        self, schedule: Sequence[Row], setups: Sequence[Any], resources: Sequence[Any]
    ) -> None:
        """`setups` and `resources` are as a result has them."""
        self._spans = defaultdict(list)
        busy: dict[str, list[Any]] = defaultdict(list)
        for row in schedule:
            self._spans[row.machine, *helpers_of(row)].append(row[3:])
        for setup in setups:
            self._spans[setup["machine"],].append((setup["start"], setup["end"]))
        for held, spans in self._spans.items():
            for name in held:
                busy[str(name)] += spans
        self._off = {
            str(one["name"]): np.array(one.get("off", []), float).reshape(-1, 2)
            for one in resources
        }
        self._busy = {name: np.array(busy[name], float).reshape(-1, 2) for name in self._off}

    def _clocks(self, held: Sequence[Label], times: np.ndarray) -> dict[str, np.ndarray]:
        """By each of these times, how long each cause has stood in the way.

        The first one counts.
        """
        names = [name for name in map(str, held) if name in self._off]
        causes = {OFF: np.vstack([np.zeros((0, 2)), *(self._off[name] for name in names)])}
        causes |= {f"waiting for {name}": self._busy[name] for name in names}
        edges = np.unique(
            np.concatenate([times.ravel(), *(spans.ravel() for spans in causes.values())])
        )
        left = np.diff(edges)
        clocks = {}
        for cause, spans in causes.items():
            own = left * _covers(spans, edges[:-1])
            clocks[cause], left = np.interp(times, edges, np.append(0, own.cumsum())), left - own
        return clocks | {HELD: np.interp(times, edges, np.append(0, left.cumsum()))}

    def uses(self, start: Number, end: Number) -> dict[str, float]:
        """The share of each one's working time between the two that goes on work and setups."""

        def worked(held: Sequence[Label], spans: Any) -> float:
            times = np.array(spans, float).clip(start, end)
            return float(np.diff(times - self._clocks(held, times)[OFF]).sum())

        work: dict[str, float] = defaultdict(float)
        for held, spans in self._spans.items():
            own = worked(held, spans)
            for name in held:
                work[str(name)] += own
        return {
            name: round(work[name] / (worked([name], [(start, end)]) or 1), 4) for name in self._off
        }

    def accounts(
        self, jobs: Mapping[Label, tuple[Number, list[Row]]], readiness: Readiness | None
    ) -> dict[Label, dict[str, Number]]:
        """For jobs with their release and rows: the time until the end, by what it went on."""
        totals: dict[Label, dict[str, float]] = {job: defaultdict(float) for job in jobs}
        stretches = defaultdict(list)
        for job, (now, rows) in jobs.items():
            for row in sorted(rows, key=lambda row: row[3:]):
                for time, cause in readiness(row) if readiness else ():
                    totals[job][cause] += max(min(time, row.start) - now, 0)
                    now = max(min(time, row.start), now)
                begun = max(row.start, now)
                ended = max(row.end, now)
                stretches[row.machine, *helpers_of(row)].append((job, (now, begun, ended)))
                now = ended
        for held, own in stretches.items():
            times = np.array([times for _, times in own], float)
            for cause, clock in self._clocks(held, times).items():
                for (job, _), (waiting, running) in zip(own, np.diff(clock).tolist(), strict=True):
                    totals[job][cause] += waiting
                    totals[job][OFF if cause == OFF else WORKING] += running
        return {
            job: {
                cause: _rounded(own[cause])
                for cause in sorted(own, key=lambda c: -own[c])
                if own[cause] > 1e-6
            }
            for job, own in totals.items()
        }
