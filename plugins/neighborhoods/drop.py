from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.selection import Plan


@Neighborhood.define("drop", representation=Plan)
def drop(plan: Plan, moves: Moves) -> None:
    """Leave out a job that no chosen job waits for."""
    for job in range(plan.size):
        if plan.is_chosen(job) and plan.is_free(job):
            plan.offer_one(moves, job, plan.timeline.nowhere)
