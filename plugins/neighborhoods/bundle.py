from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.selection import Plan


@Neighborhood.define("bundle", representation=Plan)
def bundle(plan: Plan, moves: Moves) -> None:
    """Choose a job with the predecessors it lacks, or leave one out with those that wait for it."""
    for job in range(plan.size):
        if not plan.is_free(job):
            plan.offer_bundle(moves, job)
