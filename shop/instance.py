"""A shop's data: jobs, each a chain of operations on machines."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from shopsearch.core import (
    InputError,
    Instance,
    Label,
    Number,
    Problem,
    Row,
    UsageError,
    note,
    plain,
    unscaled,
)
from shopsearch.shop.amounts import (
    MAX_OPERATIONS,
    Amount,
    check_distinct,
    check_horizon,
    checked_amount,
    checked_label,
    common_scale,
)
from shopsearch.shop.lowering import Lowering, lower
from shopsearch.shop.overview import overview

if TYPE_CHECKING:
    from shopsearch.shop.constraint import ShopConstraint

MAX_SETUPS = 50_000_000
Array = NDArray[np.int64]


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Shop(Instance):
    """Build one with `from_routes` or `from_arrays`, and add to it with the `with_` methods.

    Operations are numbered from 0, job after job: job j has those from `job_start[j]` up to
    `job_start[j + 1]`. Likewise `option_start` gives each operation its options, each a machine
    (an index into `machine_labels`) and a duration. Times count whole steps, `scale` of them to
    the user's unit.
    """

    job_labels: tuple[Label, ...]
    machine_labels: tuple[Label, ...]
    job_start: Array
    option_start: Array
    option_machine: Array
    option_duration: Array
    scale: int = 1
    operation_labels: tuple[Label, ...] | None = None
    """Without them, each job's operations count from 0."""
    release: tuple[int, ...] | None = None
    due: tuple[int | None, ...] | None = None
    weight: tuple[Amount, ...] | None = None
    setups: Array | None = None
    """By machine, the family before and the family after."""
    family: Array | None = None
    """Each operation's family, if there are setups."""
    family_labels: tuple[str, ...] | None = None
    """The families' names, if they were read from tables."""
    problems: tuple[str, ...] = ("jobshop",)
    """What its file's layout is used for. If that is several problems, the user must name one."""
    imposed: tuple[tuple["ShopConstraint[Any]", Any], ...] = ()
    """The constraints that are in play, each with its data, in the order of their phases."""

    @classmethod
    def from_routes(
        cls,
        routes: Mapping[Any, Sequence[Any]] | Iterable[Sequence[Any]],
        *,
        name: str = "unnamed",
        machines: Iterable[Label] | None = None,
    ) -> Self:
        """From a list of jobs, or a dict by job label. A job is a list of operations.

        An operation is a `(machine, duration)` pair or, for alternatives, a dict of durations by
        machine. `machines` fixes their order, and may name some that no job uses.
        """
        jobs = list(routes.items() if isinstance(routes, Mapping) else enumerate(routes))
        if not jobs:
            raise InputError("a shop needs at least one job")
        used = []
        durations = []
        lengths = []
        choices = list[int]()
        for job, route in jobs:
            try:
                operations = [
                    list(step.items()) if type(step) is dict else [step] for step in route
                ]
                pairs = [
                    (machine, duration) for options in operations for machine, duration in options
                ]
            except (TypeError, ValueError):
                raise InputError(f"job {job} must be a list of (machine, duration) pairs") from None
            if not operations or not all(operations):
                raise InputError(f"job {job} has no operations, or one without a machine")
            on_machine = f"a machine of job {job}"
            takes = f"a duration of job {job}"
            used += [m if type(m) is int else checked_label(m, on_machine) for m, _ in pairs]
            durations += [checked_amount(duration, takes) for _, duration in pairs]
            lengths.append(len(operations))
            choices += map(len, operations)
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
            option_start=np.cumsum([0, *choices]),
            option_machine=np.array([index[label] for label in used], np.int64),
            option_duration=np.array(steps, np.int64),
            scale=scale,
            problems=("flexible",) if len(used) > len(choices) else ("jobshop",),
        )

    @classmethod
    def from_arrays(cls, *, durations: Any, machines: Any = None, name: str = "unnamed") -> Self:
        """From tables with a row for each job. Without `machines`, column k runs on machine k."""
        try:
            if machines is None:
                machines = [range(len(row)) for row in durations]
            rows = zip(machines, durations, strict=True)
            routes = [list(zip(*pair, strict=True)) for pair in rows]
        except (TypeError, ValueError):
            raise InputError("machines and durations must be tables of the same shape") from None
        return cls.from_routes(routes, name=name)

    def with_jobs(self, *, release: Any = None, due: Any = None, weight: Any = None) -> Self:
        """With release dates, due dates or weights: each a list, or a dict by job label.

        A due date may be negative, for a job that is overdue at the start.
        """

        def per_job(given: Any, what: str, default: int | None) -> list[Any]:
            if isinstance(given, Mapping):
                if unknown := given.keys() - set(self.job_labels):
                    raise InputError(f"a {what} is given for {unknown.pop()}, which is no job")
                given = [given.get(job) for job in self.job_labels]
            if len(given) != self.job_count:
                raise InputError(f"there are {len(given)} {what}s for {self.job_count} jobs")
            return [
                default if value is None else checked_amount(value, f"a {what}", what == "due date")
                for value in given
            ]

        dates = {
            field: per_job(given, f"{field} date", default)
            for field, given, default in [("release", release, 0), ("due", due, None)]
            if given is not None
        }
        known = [date for listed in dates.values() for date in listed if date is not None]
        shop = self._finer(common_scale(known), max(map(abs, known), default=0))
        changes: dict[str, Any] = {
            field: tuple(None if date is None else int(date * shop.scale) for date in listed)
            for field, listed in dates.items()
        }
        if weight is not None:
            changes["weight"] = tuple(per_job(weight, "weight", 1))
        return attrs.evolve(shop, **changes)

    def with_setups(self, setups: Any, family: Sequence[int] | Array | None = None) -> Self:
        """With setup times: `setups[machine][before][after]`.

        The last two count jobs or, if `family` gives each operation a number, families.
        """
        families = self.job if family is None else np.array(family, np.int64)
        if families.shape != (self.operation_count,) or families.min() < 0:
            raise InputError("each operation needs a family: a number from 0")
        shape = (self.machine_count, *[int(families.max()) + 1] * 2)
        try:
            given = np.array(setups)
        except ValueError:
            given = np.array([])
        if family is not None and given.ndim == 3 and given.shape[1] > shape[1]:
            shape = (self.machine_count, *[given.shape[1]] * 2)  # not all need be in use
        if given.shape != shape:
            raise InputError("the setups must be {} matrices of {} by {}".format(*shape))
        scale = 1
        if given.dtype.kind not in "iu" or given.min() < 0:
            amounts = [checked_amount(amount, "a setup") for amount in given.ravel().tolist()]
            given = np.array(amounts, object).reshape(shape)
            scale = common_scale(amounts)
        shop = self._finer(scale, self.operation_count * int(given.max() + 1))
        steps = (given * shop.scale).astype(np.int64)
        return attrs.evolve(shop, setups=steps, family=families, family_labels=None)

    def with_steps_for(self, times: Iterable[Amount]) -> Self:
        """The same shop, in steps that are fine enough for these times."""
        listed = list(times)
        scale = common_scale(listed)
        farthest = max([0, *listed, -min(listed, default=0)])
        if self.scale % scale:
            return self._finer(scale, farthest)
        if listed:
            check_horizon(self.horizon + int(farthest * self.scale), self.scale)
        return self

    def _finer(self, scale: int, more_time: Amount) -> Self:
        """The same shop in steps of `1 / scale` at most, if it has room for `more_time`."""
        factor = math.lcm(scale, self.scale) // self.scale
        check_horizon(
            self.horizon * factor + int(more_time * self.scale * factor), self.scale * factor
        )

        def dates(listed: tuple[Any, ...] | None) -> Any:
            return listed and tuple(None if date is None else date * factor for date in listed)

        return attrs.evolve(
            self,
            scale=self.scale * factor,
            option_duration=self.option_duration * factor,
            release=dates(self.release),
            due=dates(self.due),
            setups=None if self.setups is None else self.setups * factor,
        )

    @property
    def problem(self) -> str:
        if len(self.problems) > 1:
            raise UsageError(
                f"{self.name} could be of several problems: add -p {' or -p '.join(self.problems)}"
            )
        if (
            self.problems == ("jobshop",)
            and not self.special_features()
            and self.has_common_route
            and min(self.job_count, self.job_start[1]) > 1
        ):
            note(
                "all jobs have the same route. This is taken as a job shop, where they may "
                "overtake each other; add -p flowshop to keep one order on all machines."
            )
        return self.problems[0]

    def marked_as(self, problem: Problem) -> Self:
        return attrs.evolve(self, problems=(problem.spec,))

    def schedule_labels(self) -> Iterable[Label]:
        resources = (*self.lowered.resource_labels, *self.lowered.group_of) if self.imposed else ()
        return (*self.job_labels, *self.machine_labels, *(self.operation_labels or ()), *resources)

    def imposed_constraints(self) -> list["ShopConstraint[Any]"]:
        return [constraint for constraint, _ in self.imposed]

    @functools.cached_property
    def lowered(self) -> Lowering:
        """What its constraints state. Read it, and leave it as it is."""
        return lower(self)

    @functools.cached_property
    def _features(self) -> dict[str, Any]:
        contents = (constraint.content(self) for constraint in self.imposed_constraints())
        return {name: value for content in contents for name, value in content.items() if value}

    def special_features(self) -> Sequence[str]:
        return list(self._features)

    def __getstate__(self) -> dict[str, Any]:
        """Without the lowering, which is large, and is made anew in no time."""
        return {name: value for name, value in vars(self).items() if name != "lowered"}

    def is_usually(self, problem: str) -> bool:
        return problem == self.problems[0]

    @property
    def job_count(self) -> int:
        return len(self.job_labels)

    @property
    def machine_count(self) -> int:
        return len(self.machine_labels)

    @property
    def operation_count(self) -> int:
        return len(self.option_start) - 1

    @property
    def has_alternatives(self) -> bool:
        return len(self.option_machine) > self.operation_count

    @property
    def has_setups(self) -> bool:
        return self.setups is not None and bool(self.setups.any())

    @property
    def has_release_dates(self) -> bool:
        return any(self.release or ())

    @property
    def has_due_dates(self) -> bool:
        return any(date is not None for date in self.due or ())

    @property
    def has_common_route(self) -> bool:
        route = self.machine[: self.job_start[1]]
        same_length = (np.diff(self.job_start) == len(route)).all()
        return bool(same_length and (self.machine.reshape(-1, len(route)) == route).all())

    @functools.cached_property
    def horizon(self) -> int:
        """No schedule without needless waiting is longer, in steps."""
        longest_setup = 0 if self.setups is None else int(self.setups.max())
        work = int(np.maximum.reduceat(self.option_duration, self.option_start[:-1]).sum())
        return max(self.release or [0]) + work + self.operation_count * longest_setup

    @functools.cached_property
    def fastest_option(self) -> Array:
        operation = np.repeat(np.arange(self.operation_count), np.diff(self.option_start))
        return np.lexsort((self.option_duration, operation))[self.option_start[:-1]]

    @functools.cached_property
    def machine(self) -> Array:
        """Each operation's machine; of alternatives, the fastest."""
        return self.option_machine[self.fastest_option]

    @functools.cached_property
    def duration(self) -> Array:
        return self.option_duration[self.fastest_option]

    @functools.cached_property
    def job(self) -> Array:
        """Each operation's job."""
        return np.repeat(np.arange(self.job_count), np.diff(self.job_start))

    @functools.cached_property
    def work_before(self) -> Array:
        """For each operation, the total duration of the earlier ones of its job."""
        earlier = np.cumsum(self.duration) - self.duration
        return np.asarray(earlier - earlier[self.job_start[self.job]])

    @functools.cached_property
    def work_after(self) -> Array:
        total = np.add.reduceat(self.duration, self.job_start[:-1])
        return np.asarray(total[self.job] - self.work_before - self.duration)

    @functools.cached_property
    def earliest_completions(self) -> Array:
        """Each job's end, if it never waits for a machine."""
        return np.asarray(np.add.reduceat(self.duration, self.job_start[:-1]) + (self.release or 0))

    @functools.cached_property
    def is_tied(self) -> NDArray[np.bool_]:
        """For each operation, whether all its options are on one machine."""
        machines = self.option_machine
        firsts = self.option_start[:-1]
        lowest, highest = (pick.reduceat(machines, firsts) for pick in (np.minimum, np.maximum))
        return np.asarray(lowest == highest)

    @property
    def capacity(self) -> float:
        """The work that the whole shop can do in a unit of time."""
        return len(np.unique(self.option_machine))

    @functools.cached_property
    def operation_names(self) -> list[tuple[Label, Label]]:
        """Each operation's job and its own label, as a schedule has them."""
        steps = (
            self.operation_labels
            or (np.arange(self.operation_count) - self.job_start[self.job]).tolist()
        )
        return [
            (self.job_labels[job], step) for job, step in zip(self.job.tolist(), steps, strict=True)
        ]

    def setup(self, machine: int, before: int, after: int) -> int:
        """The steps that must pass between two operations that follow each other on a machine."""
        if self.setups is None or self.family is None:
            return 0
        return int(self.setups[machine, self.family[before], self.family[after]])

    def job_setups(self, machine: int) -> Array:
        """For a machine that each job visits once: the setups by job before and job after."""
        assert self.setups is not None
        assert self.family is not None
        families = self.family[self.machine == machine]
        return np.asarray(self.setups[machine][np.ix_(families, families)])

    def options(self) -> list[list[dict[Label, Number]]]:
        """By job and operation, the duration on each machine, in the user's labels and units."""
        machines = [self.machine_labels[machine] for machine in self.option_machine.tolist()]
        durations = [unscaled(steps, self.scale) for steps in self.option_duration.tolist()]
        pairs = list(zip(machines, durations, strict=True))
        operations = [dict(pairs[a:b]) for a, b in itertools.pairwise(self.option_start.tolist())]
        return [operations[a:b] for a, b in itertools.pairwise(self.job_start.tolist())]

    def routes(self) -> list[list[Any]]:
        """The jobs as `from_routes` takes them."""
        return [
            [step if len(step) > 1 else next(iter(step.items())) for step in job]
            for job in self.options()
        ]

    def job_terms(self) -> list[tuple[Amount, Amount | None, Amount]]:
        """Each job's release date, due date and weight, exactly and in the user's units."""
        count = self.job_count
        terms = zip(
            self.release or [0] * count,
            self.due or [None] * count,
            self.weight or [1] * count,
            strict=True,
        )
        return [(self.amount(r), None if d is None else self.amount(d), w) for r, d, w in terms]

    def amount(self, steps: int) -> Amount:
        """Steps in the user's units, exactly."""
        return steps if self.scale == 1 else Fraction(steps, self.scale)

    def steps(self, amount: Amount) -> int:
        """A time in the user's units, as whole steps."""
        return int(amount * self.scale)

    def rows(self, ends: Array, options: NDArray[Any] | None = None) -> list[Row]:
        """The schedule in which each operation ends at the given step, in the given option."""
        scale = self.scale
        labels = self.machine_labels
        chosen = self.fastest_option if options is None else options
        times = [(ends - self.option_duration[chosen]).tolist(), ends.tolist()]
        times = [[unscaled(steps, scale) for steps in column] for column in times]
        columns = zip(
            self.operation_names, self.option_machine[chosen].tolist(), *times, strict=True
        )
        return [
            Row(job, step, labels[machine], start, end)
            for (job, step), machine, start, end in columns
        ]

    def content(self) -> dict[str, Any]:
        def names(labels: Sequence[Label]) -> list[str] | None:
            texts = list(map(str, labels))
            is_numbering = any(
                texts == [str(first + n) for n in range(len(texts))] for first in (0, 1)
            )
            return None if is_numbering else texts

        used = sorted(
            set(self.option_machine.tolist()), key=lambda m: str(self.machine_labels[m]).zfill(20)
        )
        number = {self.machine_labels[machine]: rank for rank, machine in enumerate(used)}
        terms = self.job_terms()
        steps = [step for _, step in self.operation_names]
        setups = None
        if self.setups is not None and self.family is not None and self.has_setups:
            _, first, family = np.unique(self.family, return_index=True, return_inverse=True)
            kinds = self.family[np.sort(first)]
            setups = (
                first[family].tolist(),
                (self.setups[np.ix_(used, kinds, kinds)] / self.scale).tolist(),
            )
        return {
            "routes or alternative machines": [
                [{number[m]: t for m, t in step.items()} for step in job] for job in self.options()
            ],
            "job names": names(self.job_labels),
            "machine names": names(list(number)),
            "operation names": [
                names(steps[a:b]) for a, b in itertools.pairwise(self.job_start.tolist())
            ],
            "release dates": [plain(release) for release, _, _ in terms],
            "due dates": [due for _, due, _ in terms],
            "weights": [weight for _, _, weight in terms],
            "setups": setups,
            # A shop without alternatives is the same as a job shop or as a flexible one.
            "choice of problem": self.problems[0].replace("flexible", "jobshop"),
            **self._features,
        }

    def overview(self) -> dict[str, Any]:
        return overview(self.lowered)

    def describe(self) -> str:
        lines = [
            f"job {job}: {route}" for job, route in zip(self.job_labels, self.routes(), strict=True)
        ]
        extras = {"release": self.release, "due": self.due, "weight": self.weight}
        lines += [f"what follows is in steps, {self.scale} to the unit"] * (self.scale != 1)
        lines += [f"{name}: {values}" for name, values in extras.items() if values]
        lines += [] if self.setups is None else [f"setups: {self.setups.tolist()}"]
        lines += [f"{name}: {value}" for name, value in self._features.items()]
        return "\n".join(["(machine, duration) pairs", *lines])

    def __repr__(self) -> str:
        sizes = f"{self.job_count} jobs, {self.machine_count} machines"
        return f"<{type(self).__name__} {self.name}: {sizes}, {self.operation_count} operations>"
