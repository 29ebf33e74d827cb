"""A factory in minutes from a Monday's midnight, with as many of a plant's features as asked."""

from typing import Any

import attrs
import numpy as np

from shopsearch.core import Generator, UsageError, parameter
from shopsearch.plugins.generators.shops import stable_random
from shopsearch.plugins.problems.plant import Plant

_HOUR, _DAY, _WEEK = 60, 1440, 10080
_EARLY, _LATE = (6, 14), (14, 22)


def _weekdays(first_hour: int, last_hour: int) -> list[tuple[int, int]]:
    return [(day * _DAY + first_hour * _HOUR, day * _DAY + last_hour * _HOUR) for day in range(5)]


@attrs.frozen
class PlantGenerator(Generator):
    """Orders with due dates for work centers with setups, two shifts a day and operators."""

    name = "plant"
    format = "json"

    jobs: int = parameter(50, "Number of orders", at_least=1, at_most=100_000)
    machines: int = parameter(
        12, "Number of machines, in work centers of two", at_least=1, at_most=1000
    )
    operators: int = parameter(16, "Half on each shift; 0 for none", at_least=0, at_most=1000)
    families: int = parameter(
        6, "Families, between which there are setups", at_least=1, at_most=200
    )
    max_setup: int = parameter(45, "Longest setup; 0 for none", at_least=0, at_most=10**6)
    shifts: bool = parameter(True, "Work is from 6 to 22 on weekdays, and not around the clock")
    load: float = parameter(
        1.0, "The work, as a share of what the shop can do while orders arrive", at_least=0.01
    )
    due: float = parameter(
        3.0,
        "An order is due so many times its work after its release, in working time",
        above=0,
        at_most=10**4,
    )
    weights: bool = parameter(True, "Orders weigh 1, 2 or 4")
    assemblies: float = parameter(
        0.0, "The share of orders that wait for two others", at_least=0, at_most=1
    )
    downtime: int = parameter(0, "Stops of four hours, for each machine", at_least=0, at_most=10**4)

    def validate(self) -> None:
        if self.shifts and self.operators == 1:
            raise UsageError("plant: two shifts need two operators")

    def generate(self, seed: int) -> Plant:
        random = stable_random(seed)
        machines = [f"M{number + 1}" for number in range(self.machines)]
        centers = [machines[first : first + 2] for first in range(0, self.machines, 2)]
        visits = [self._centers(random, len(centers)) for _ in range(self.jobs)]
        routes = {
            f"J{job + 1}": [self._step(random, centers[center]) for center in own]
            for job, own in enumerate(visits)
        }
        name = f"plant-{self.jobs}x{self.machines}-{seed}"
        plant = Plant.from_routes(routes, name=name, machines=machines)
        if self.max_setup:
            setups = random.randint(
                self.max_setup // 3,
                self.max_setup + 1,
                (self.machines, self.families, self.families),
            )
            setups[:, range(self.families), range(self.families)] = 0
            plant = plant.with_setups(
                setups, random.randint(self.families, size=self.jobs)[plant.job]
            )
        if self.operators:
            plant = self._staffed(plant, np.concatenate(visits), len(centers))
        elif self.shifts:
            plant = plant.with_shifts({"*": _weekdays(_EARLY[0], _LATE[1])}, period=_WEEK)
        return self._dated(plant, random)

    def _centers(self, random: np.random.RandomState, count: int) -> Any:
        return random.permutation(count)[: random.randint(3, 7)]

    def _step(self, random: np.random.RandomState, center: list[str]) -> dict[str, int]:
        duration = random.randint(10, 121)
        return {machine: round(duration * random.uniform(1, 1.3)) for machine in center}

    def _staffed(self, plant: Plant, centers: Any, center_count: int) -> Plant:
        """On each shift, about three can run a work center."""
        crews = np.array_split(
            [f"P{number + 1}" for number in range(self.operators)], 1 + self.shifts
        )
        able = [
            {
                str(crew[(center * len(crew) // center_count + n) % len(crew)]): None
                for crew in crews
                for n in range(max(3, -(-len(crew) // center_count)))
            }
            for center in range(center_count)
        ]
        plant = plant.with_helpers(
            operators={
                name: list(able[c]) for name, c in zip(plant.operation_names, centers, strict=True)
            }
        )
        if not self.shifts:
            return plant
        shifts = {"*": _weekdays(_EARLY[0], _LATE[1])}
        for crew, hours in zip(crews, (_EARLY, _LATE), strict=True):
            shifts |= {name: _weekdays(*hours) for name in crew.tolist() if name in plant.group_of}
        return plant.with_shifts(shifts, period=_WEEK)

    def _dated(self, plant: Plant, random: np.random.RandomState) -> Plant:
        work = np.add.reduceat(plant.duration, plant.job_start[:-1])
        at_work = min(self.machines, self.operators / (1 + self.shifts) or self.machines)
        release = random.uniform(0, work.sum() / at_work / self.load, self.jobs)
        release = np.sort(release - release.min())
        due = release + self.due * work * random.uniform(0.5, 1.5, self.jobs)
        weight = random.choice([1, 2, 4], self.jobs, p=[0.2, 0.6, 0.2]) if self.weights else None
        plant = plant.with_jobs(release=self._clock(release), due=self._clock(due), weight=weight)
        jobs = plant.job_labels
        assembled = [
            job for job in range(2, self.jobs, 3) if random.uniform() < 3 * self.assemblies
        ]
        if assembled:
            plant = plant.with_precedence(
                {jobs[job]: list(jobs[job - 2 : job]) for job in assembled}
            )
        if self.downtime:
            starts = random.randint(0, max(self._clock(due)) + 1, (self.machines, self.downtime))
            stops = [[(start, start + 4 * _HOUR) for start in own] for own in starts.tolist()]
            plant = plant.with_downtime(dict(zip(plant.machine_labels, stops, strict=True)))
        return plant

    def _clock(self, working_minutes: Any) -> list[int]:
        minutes = working_minutes.astype(np.int64)
        if self.shifts:
            days, minutes = np.divmod(minutes, (_LATE[1] - _EARLY[0]) * _HOUR)
            minutes += days // 5 * _WEEK + days % 5 * _DAY + _EARLY[0] * _HOUR
        return list(minutes.tolist())
