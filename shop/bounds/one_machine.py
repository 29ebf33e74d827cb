"""Bounds on sums over the jobs, from one machine that may interrupt its work."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_ROUNDS = 4
_PRECISION = 2**128  # ratios of 64-bit numbers that differ still do so in these steps


class Queue(NamedTuple):
    """For each job that needs the machine, in steps and whole weights."""

    head: Sequence[int]
    duration: Sequence[int]
    """Above zero."""
    tail: Sequence[int]
    earliest_end: Sequence[int]
    """Of the whole job, if it never waits."""
    due: Sequence[int]
    weight: Sequence[int]

    def _pieces(
        self, jobs: Sequence[int], priority: Sequence[int] | None
    ) -> Iterator[tuple[int, int, int]]:
        """Job, start and end. The lowest priority goes first or, with none, the least work left."""
        arrivals = sorted(jobs, key=self.head.__getitem__, reverse=True)
        left = list(self.duration)
        waiting = list[tuple[int, int]]()
        now = 0
        while arrivals or waiting:
            now = now if waiting else max(now, self.head[arrivals[-1]])
            while arrivals and self.head[arrivals[-1]] <= now:
                job = arrivals.pop()
                heapq.heappush(waiting, ((priority or left)[job], job))
            _, job = heapq.heappop(waiting)
            worked = min(left[job], self.head[arrivals[-1]] - now) if arrivals else left[job]
            yield job, now, now + worked
            now, left[job] = now + worked, left[job] - worked
            if left[job]:
                heapq.heappush(waiting, ((priority or left)[job], job))

    def ends_at_best(self) -> list[int]:
        """No schedule's k-th end on the machine is before the k-th of these (Schrage 1968)."""
        pieces = self._pieces(range(len(self.head)), None)
        return sorted({job: end for job, _, end in pieces}.values())

    def least_weighted_delay(self, time_windows: Sequence[int]) -> int:
        """On the weighted sum of the times by which the jobs end after their limits."""
        local = [limit - tail for limit, tail in zip(time_windows, self.tail, strict=True)]
        in_order = zip(self.ends_at_best(), sorted(local), strict=True)
        best = min(self.weight) * sum(max(end - limit, 0) for end, limit in in_order)
        # Any set of the jobs gives a bound, in which an early one counts as negative.
        jobs = [job for job, weight in enumerate(self.weight) if weight]
        ratios = [-w * _PRECISION // p for w, p in zip(self.weight, self.duration, strict=True)]
        for _ in range(_ROUNDS):
            ends = self._weighted_ends(jobs, ratios)
            delays = {job: end - self.weight[job] * local[job] for job, end in ends.items()}
            best = max(best, sum(delays.values()))
            early = sorted((job for job in jobs if delays[job] < 0), key=delays.__getitem__)
            jobs = sorted(set(jobs) - set(early[: (len(early) + 1) // 2]))
        return best

    def _weighted_ends(self, jobs: Sequence[int], ratios: Sequence[int]) -> dict[int, int]:
        """Mean busy time plus half the duration. This order makes their weighted sum least."""
        moments = {job: self.duration[job] ** 2 for job in jobs}
        for job, start, end in self._pieces(jobs, ratios):
            moments[job] += end**2 - start**2
        return {
            j: self.weight[j] * moment // (2 * self.duration[j]) for j, moment in moments.items()
        }

    def least_late(self) -> int:
        """On how many are late that could be on time alone (Moore 1968)."""
        jobs = [job for job, due in enumerate(self.due) if self.earliest_end[job] <= due]
        now = min((self.head[job] for job in jobs), default=0)
        kept = list[int]()
        for job in sorted(jobs, key=lambda job: self.due[job] - self.tail[job]):
            heapq.heappush(kept, -self.duration[job])
            now += self.duration[job]
            if now > self.due[job] - self.tail[job]:
                now += heapq.heappop(kept)
        return len(jobs) - len(kept)
