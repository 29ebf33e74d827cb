from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.selection import BEST_PLACE, Plan


@Neighborhood.define("trade", representation=Plan)
def trade(plan: Plan, moves: Moves) -> None:
    """Let two chosen jobs exchange their machines."""
    machine = plan.timeline.machine
    chosen = plan.timeline.order[: plan.timeline.chosen()]
    for job in chosen:
        for other in chosen:
            if machine[job] < machine[other]:
                plan.offer(moves, job, machine[other], other, machine[job], BEST_PLACE)
