from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.selection import Plan


@Neighborhood.define("transfer", representation=Plan)
def transfer(plan: Plan, moves: Moves) -> None:
    """Give a chosen job to another machine."""
    for job in range(plan.size):
        if plan.is_chosen(job):
            for machine in range(plan.jobs.machines):
                if machine != plan.timeline.machine[job]:
                    plan.offer_one(moves, job, machine)
