"""A shop's data: jobs, each a chain of operations on machines."""

import functools
import itertools
import logging
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from shopsearch.core import InputError, Instance, Label, Number, Row, exact, unscaled

MAX_OPERATIONS = 2_000_000
MAX_HORIZON = 10**15  # in steps; any time below it survives a trip through a float


def checked_amount(value: Any, what: str) -> int | Fraction:
    """A time or value that a program supplied, as an exact number that is not negative."""
    if type(value) is not int:
        valid = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not valid or not math.isfinite(value):
            raise InputError(f"{what} must be a number, not {value!r}")
        value = int(value) if isinstance(value, numbers.Integral) else exact(value)
    if value < 0:
        raise InputError(f"{what} is negative: {float(value):g}")
    return value  # type: ignore[no-any-return]


def common_scale(amounts: Iterable[int | Fraction]) -> int:
    """The power of ten that makes every amount whole."""
    denominator = math.lcm(*{amount.denominator for amount in amounts})
    for digits in range(10):
        if 10**digits % denominator == 0:
            return int(10**digits)
    raise InputError("numbers may have 9 decimals at most: round them")


def check_horizon(steps: int, scale: int) -> None:
    if steps >= MAX_HORIZON:
        raise InputError(f"the times must add up to less than {MAX_HORIZON // scale:.0e}")


def checked_label(value: Any, what: str) -> Label:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real) and math.isfinite(value) and value == int(float(value)):
        return int(float(value))
    raise InputError(f"{what} must be text or a whole number, not {value!r}")


def check_distinct(labels: Sequence[Label], what: str) -> None:
    """Files do not tell 7 from "7", so labels must differ as text."""
    seen: set[str] = set()
    for label in map(str, labels):
        if label in seen:
            raise InputError(f"two {what} are called {label}")
        seen.add(label)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Shop(Instance):
    """Build one with `from_routes` or `from_arrays`.

    Operations are numbered from 0, job after job: job j has those from `job_start[j]` up to
    `job_start[j + 1]`. `machine` indexes `machine_labels`. `duration` counts whole steps,
    `scale` of them to the user's unit.
    """

    job_labels: tuple[Label, ...]
    machine_labels: tuple[Label, ...]
    job_start: NDArray[np.int64]
    machine: NDArray[np.int64]
    duration: NDArray[np.int64]
    scale: int = 1
    setups: NDArray[np.int64] | None = None
    """In steps, by machine, the family before and the family after."""
    family: NDArray[np.int64] | None = None
    """Each operation's family, if there are setups."""
    _problem: str | None = "jobshop"

    @classmethod
    def from_routes(
        cls,
        routes: Mapping[Any, Sequence[Any]] | Iterable[Sequence[Any]],
        *,
        name: str = "unnamed",
        machines: Iterable[Label] | None = None,
    ) -> "Shop":
        """From each job's `(machine, duration)` pairs: a list of jobs, or a dict by job label.

        `machines` fixes their order, and may name some that no job uses.
        """
        jobs = list(routes.items() if isinstance(routes, Mapping) else enumerate(routes))
        if not jobs:
            raise InputError("a shop needs at least one job")
        used, durations, lengths = [], [], []
        for job, route in jobs:
            try:
                pairs = [(machine, duration) for machine, duration in route]
            except (TypeError, ValueError):
                raise InputError(f"job {job} must be a list of (machine, duration) pairs") from None
            if not pairs:
                raise InputError(f"job {job} has no operations")
            on_machine, takes = f"a machine of job {job}", f"a duration of job {job}"
            used += [m if type(m) is int else checked_label(m, on_machine) for m, _ in pairs]
            durations += [checked_amount(duration, takes) for _, duration in pairs]
            lengths.append(len(pairs))
            if len(used) > MAX_OPERATIONS:
                raise InputError(f"a shop may have {MAX_OPERATIONS:,} operations at most")
        labels = list(dict.fromkeys(used if machines is None else machines))
        if machines is None and all(isinstance(label, int) for label in labels):
            labels.sort()
        index = {label: number for number, label in enumerate(labels)}
        if unknown := set(used) - index.keys():
            raise InputError(f"machine {unknown.pop()} is not among the machines")
        job_labels = [checked_label(job, "a job's label") for job, _ in jobs]
        check_distinct(job_labels, "jobs")
        check_distinct(labels, "machines")
        scale = common_scale(durations)
        steps = [int(duration * scale) for duration in durations]
        check_horizon(sum(steps), scale)
        return cls(
            name=name,
            job_labels=tuple(job_labels),
            machine_labels=tuple(checked_label(label, "a machine") for label in labels),
            job_start=np.cumsum([0, *lengths]),
            machine=np.array([index[label] for label in used], np.int64),
            duration=np.array(steps, np.int64),
            scale=scale,
        )

    @classmethod
    def from_arrays(cls, *, durations: Any, machines: Any = None, name: str = "unnamed") -> "Shop":
        """From tables with a row for each job. Without `machines`, column k runs on machine k."""
        try:
            if machines is None:
                machines = [range(len(row)) for row in durations]
            rows = zip(machines, durations, strict=True)
            routes = [list(zip(*pair, strict=True)) for pair in rows]
        except (TypeError, ValueError):
            raise InputError("machines and durations must be tables of the same shape") from None
        return cls.from_routes(routes, name=name)

    def with_setups(self, setups: Any) -> "Shop":
        """The same shop with setup times: `setups[machine][job before][job after]`."""
        shape = (self.machine_count, self.job_count, self.job_count)
        try:
            given = np.array(setups)
        except ValueError:
            given = np.array([])
        if given.shape != shape:
            raise InputError("the setups must be {} matrices of {} by {}".format(*shape))
        scale = self.scale
        if given.dtype.kind not in "iu" or given.min() < 0:
            amounts = [checked_amount(amount, "a setup") for amount in given.ravel().tolist()]
            scale = max(scale, common_scale(amounts))
            steps = np.array([int(amount * scale) for amount in amounts], object).reshape(shape)
        else:
            steps = given if scale == 1 else given.astype(object) * scale
        work = int(self.duration.sum()) * (scale // self.scale)
        check_horizon(work + self.operation_count * int(steps.max()), scale)
        duration, steps = self.duration * (scale // self.scale), steps.astype(np.int64)
        return attrs.evolve(self, duration=duration, scale=scale, setups=steps, family=self.job)

    def setup(self, before: int, after: int) -> int:
        """The steps that must pass between two operations that follow each other on a machine."""
        if self.setups is None or self.family is None:
            return 0
        return int(self.setups[self.machine[after], self.family[before], self.family[after]])

    def job_setups(self, machine: int) -> NDArray[np.int64]:
        """For a machine that each job visits once: the setups by job before and job after."""
        assert self.setups is not None
        assert self.family is not None
        families = self.family[self.machine == machine]
        return np.asarray(self.setups[machine][np.ix_(families, families)])

    @property
    def has_common_route(self) -> bool:
        route = self.machine[: self.job_start[1]]
        same_length = (np.diff(self.job_start) == len(route)).all()
        return bool(same_length and (self.machine.reshape(-1, len(route)) == route).all())

    @property
    def problem(self) -> str:
        if (
            self._problem == "jobshop"
            and self.has_common_route
            and min(self.job_count, self.job_start[1]) > 1
        ):
            logging.getLogger("shopsearch").warning(
                "all jobs have the same route. This is taken as a job shop, where they may "
                "overtake each other; add -p flowshop to keep one order on all machines."
            )
        return self._problem or super().problem

    @property
    def job_count(self) -> int:
        return len(self.job_labels)

    @property
    def machine_count(self) -> int:
        return len(self.machine_labels)

    @property
    def operation_count(self) -> int:
        return len(self.duration)

    @functools.cached_property
    def job(self) -> NDArray[np.int64]:
        """Each operation's job."""
        return np.repeat(np.arange(self.job_count), np.diff(self.job_start))

    @functools.cached_property
    def work_before(self) -> NDArray[np.int64]:
        """For each operation, the total duration of the earlier ones of its job."""
        earlier = np.cumsum(self.duration) - self.duration
        return np.asarray(earlier - earlier[self.job_start[self.job]])

    @functools.cached_property
    def work_after(self) -> NDArray[np.int64]:
        total = np.add.reduceat(self.duration, self.job_start[:-1])
        return np.asarray(total[self.job] - self.work_before - self.duration)

    @functools.cached_property
    def operation_names(self) -> list[tuple[Label, Label]]:
        """Each operation's job and its own label, as a schedule has them."""
        lengths = zip(self.job_labels, np.diff(self.job_start).tolist(), strict=True)
        return [(job, step) for job, length in lengths for step in range(length)]

    def routes(self) -> list[list[tuple[Label, Number]]]:
        """Each job's `(machine, duration)` pairs, in the user's labels and units."""
        machines = [self.machine_labels[machine] for machine in self.machine.tolist()]
        durations = [unscaled(steps, self.scale) for steps in self.duration.tolist()]
        pairs = list(zip(machines, durations, strict=True))
        return [pairs[start:stop] for start, stop in itertools.pairwise(self.job_start.tolist())]

    def rows(self, ends: NDArray[np.int64]) -> list[Row]:
        """The schedule in which each operation ends at the given step."""
        scale, labels = self.scale, self.machine_labels
        times = (ends - self.duration).tolist(), ends.tolist()
        columns = zip(self.operation_names, self.machine.tolist(), *times, strict=True)
        return [
            Row(job, step, labels[machine], unscaled(start, scale), unscaled(end, scale))
            for (job, step), machine, start, end in columns
        ]

    def describe(self) -> str:
        lines = [
            f"job {job}: {route}" for job, route in zip(self.job_labels, self.routes(), strict=True)
        ]
        setups = [] if self.setups is None else [f"setups: {self.setups.tolist()}"]
        return "\n".join(["(machine, duration) pairs", *lines, *setups])

    def __repr__(self) -> str:
        sizes = f"{self.job_count} jobs, {self.machine_count} machines"
        return f"<Shop {self.name}: {sizes}, {self.operation_count} operations>"
