import numpy as np

from shopsearch.core import DECODERS, Search, Start
from shopsearch.plugins.problems.selection import Plan


class Greedy(Start):
    """Take jobs by value per time, each with the predecessors it needs, while they fit."""

    name = "greedy"
    representation = Plan
    needed_capabilities = (DECODERS,)

    def build(self, search: Search) -> None:
        plan = search.state
        assert isinstance(plan, Plan)
        jobs = plan.jobs
        value, time = jobs.value[:-1].astype(float), jobs.fastest.astype(float)
        backlog = search.model.backlog  # type: ignore[attr-defined]
        for job in backlog.topological_order():
            # Along its longest chain: a sum over all predecessors would count shared ones twice.
            if backlog.predecessors[job]:
                slowest = max(backlog.predecessors[job], key=time.__getitem__)
                value[job], time[job] = value[job] + value[slowest], time[job] + time[slowest]
        density = np.minimum(jobs.density, value / (time + 1e-9))
        plan.fill(np.argsort(-density, kind="stable").astype(np.int32))
