"""When a run ends, and the checking of the numbers that say so."""

import contextlib
import math
import numbers
import os
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.errors import UsageError
from shopsearch.core.schedule import Number

UNLIMITED = 2**62
DEFAULT_SECONDS = 10.0
MAX_WORKERS = 1024
_CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@attrs.frozen
class Budget:
    """When a run ends. `iterations` counts over all workers."""

    time_limit: float | None = None
    iterations: int | None = None
    target: Number | None = None
    workers: int = 1

    def share(self, worker: int) -> int:
        """One worker's part of the iterations."""
        if self.iterations is None:
            return UNLIMITED
        return self.iterations // self.workers + (worker < self.iterations % self.workers)


def _quota(folder: Path) -> float:
    """The cores' worth of time that one control group allows, in either version's files."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
            time, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            return time / period if time > 0 else math.inf
    return math.inf


def _least_quota(memberships: Path, root: Path) -> float:
    """Of this process's control groups and all that lie above them."""
    folders = [root, root / "cpu"]
    with contextlib.suppress(OSError, ValueError):
        for line in memberships.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(group.lstrip("/"))
                folders += [root / controllers / level for level in (own, *own.parents)]
    return min(map(_quota, folders))


def core_count() -> int:
    """The cores that this process may use, by its affinity and by a container's quota."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _least_quota(*_CONTROL_GROUPS)))


def checked_number(name: str, value: Any, kind: type, low: float, high: float = 2**62) -> Any:
    """`value` as a plain int or float, or a `UsageError` that says what `name` may be."""
    if value is None:
        return None
    whole = isinstance(value, numbers.Integral)
    valid = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not valid or not low <= value < high or (kind is int and not whole):
        number = "a whole number" if kind is int else "a finite number"
        limits = f" from {low:g}" + (f" to {high - 1:g}" if high < 2**62 else " up")
        raise UsageError(f"{name} must be {number}{limits if low >= 0 else ''}, not {value!r}")
    return int(value) if whole else float(value)


def checked_budget(time_limit: Any, iterations: Any, target: Any, workers: Any) -> Budget:
    """A budget from what a user gave. With no limit, it is the default time."""
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    return Budget(
        checked_number("the time limit", time_limit, float, 0),
        checked_number("iterations", iterations, int, 0),
        checked_number("the target", target, float, -(2**62)),
        checked_number("workers", workers, int, 1, MAX_WORKERS + 1) or core_count(),
    )
