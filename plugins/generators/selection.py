import attrs
import numpy as np

from shopsearch.core import Generator, UsageError, parameter
from shopsearch.plugins.generators.shops import stable_random
from shopsearch.plugins.problems.selection import MAX_JOBS_BY_MACHINES, Backlog


@attrs.frozen
class SelectionGenerator(Generator):
    """Chains of jobs for uneven machines. Halkina has 3 to 10 machines and 28 to 142 jobs."""

    name = "selection"
    format = "backlog"

    jobs: int = parameter(60, "Number of jobs", at_least=1)
    machines: int = parameter(5, "Number of machines", at_least=1)
    deadline: int = parameter(80, "The deadline, which the file records", at_least=1, at_most=10**9)
    fit: float = parameter(0.5, "About what share of the jobs can be done in time", at_least=0.01)
    chain: int = parameter(4, "Most jobs in a chain", at_least=1)
    unable: float = parameter(0.1, "Chance that a machine cannot do a job", at_least=0, at_most=1)

    def generate(self, seed: int) -> Backlog:
        if self.jobs * self.machines > MAX_JOBS_BY_MACHINES:
            raise UsageError(
                f"selection: jobs times machines may be {MAX_JOBS_BY_MACHINES:,} at most"
            )
        random, shape = stable_random(seed), (self.jobs, self.machines)
        size = random.uniform(0.4, 1.6, self.jobs)
        time = (
            size[:, None]
            * random.uniform(0.6, 1.4, shape)
            * random.uniform(0.8, 1.2, self.machines)
        )
        able = random.random_sample(shape) >= self.unable
        able[np.arange(self.jobs), time.argmin(axis=1)] = True
        time *= self.machines * self.deadline / (self.fit * time.min(axis=1).sum())
        values = np.maximum(np.rint(20 * size * random.uniform(0.5, 1.5, self.jobs)), 1)
        names, start = [f"J{job + 1}" for job in range(self.jobs)], 0
        after: dict[str, list[str]] = {}
        while start < self.jobs:
            stop = min(start + random.randint(1, self.chain + 1), self.jobs)
            after |= {names[job]: [names[job - 1]] for job in range(start + 1, stop)}
            start = stop
        return Backlog.from_jobs(
            name=f"selection-{self.jobs}x{self.machines}-{seed}",
            values=dict(zip(names, map(int, values), strict=True)),
            durations={
                name: {f"M{k + 1}": max(round(time[job, k]), 1) for k in np.flatnonzero(able[job])}
                for job, name in enumerate(names)
            },
            after=after,
            deadline=self.deadline,
            machines=[f"M{k + 1}" for k in range(self.machines)],
        )
