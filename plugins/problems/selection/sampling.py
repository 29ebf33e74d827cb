"""Random moves of a `Plan`: the mix that the default search runs on."""

from typing import Any

from shopsearch.core import Moves, kernel

_BEST_PLACE = -1  # plan.BEST_PLACE, which imports this module
_TRIES = 30


@kernel
def _some_machine(plan: Any, job: int) -> int:
    """One that can do the job, and more likely a fast one."""
    share = plan.random.uniform()
    return int(plan.jobs.by_speed[job, int(plan.jobs.options[job] * share * share * share)])


@kernel
def _someone_on(plan: Any, machine: int) -> int:
    line = plan.timeline
    job = line.first[machine]
    for _ in range(plan.random.below(2 * plan.critical_size + 1) if job != line.none else 0):
        job = line.after[job] if line.after[job] != line.none else line.first[machine]
    return int(job)


@kernel
def random_move(plan: Any, moves: Moves) -> None:
    """Send a job to a machine, where it may displace another: out, or to some other machine."""
    line, random, listed = plan.timeline, plan.random, moves.count
    for _ in range(_TRIES):
        job, dice = random.below(plan.size), random.below(100)
        home, is_free = int(line.machine[job]), plan.is_free(job)
        if plan.jobs.options[job] == 0:
            continue
        machine = _some_machine(plan, job)
        other = _someone_on(plan, machine)
        if dice < 4 or (home == line.nowhere and not is_free):
            if dice < 30:
                plan.offer_bundle(moves, job)
        elif machine == home:
            if dice < 12 and other != job:
                plan.offer(moves, job, home, line.none, line.nowhere, line.before[other])
        elif dice < 20 or other == line.none:
            plan.offer_one(moves, job, machine)
        elif dice < 60 and home != line.nowhere:
            plan.offer(moves, job, machine, other, home, _BEST_PLACE)
        elif dice < 75 and plan.is_free(other):
            plan.offer(moves, job, machine, other, line.nowhere, _BEST_PLACE)
        else:
            plan.offer(moves, job, machine, other, _some_machine(plan, other), _BEST_PLACE)
        if moves.count > listed:
            return
