from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.selection import Plan


@Neighborhood.define("add", representation=Plan)
def add(plan: Plan, moves: Moves) -> None:
    """Choose a job whose predecessors are chosen, on any machine with room."""
    for job in range(plan.size):
        if not plan.is_chosen(job) and plan.is_free(job):
            for machine in range(plan.jobs.machines):
                plan.offer_one(moves, job, machine)
