from shopsearch.core import Evaluator, Move, Moves, kernel
from shopsearch.plugins.problems.flowshop import INSERT, JobSequence


@kernel
def _detour(sequence: JobSequence, machine: int, before: int, place: int, after: int) -> int:
    """The setups from the job at one place to that at a second, and on to that at a third."""
    line, job = sequence.line, sequence.job_at(place)
    into = line.setup(machine, sequence.job_at(before), job)
    return into + line.setup(machine, job, sequence.job_at(after))


@kernel
def _direct(sequence: JobSequence, machine: int, before: int, after: int) -> int:
    return sequence.line.setup(machine, sequence.job_at(before), sequence.job_at(after))


@kernel
def setup_change(sequence: JobSequence, machine: int, move: Move) -> int:
    """By how much a move changes one machine's total setup time."""
    first, second = move.first, move.second
    if move.kind != INSERT and abs(first - second) > 1:
        change = 0
        for place, other in ((first, second), (second, first)):
            change += _detour(sequence, machine, place - 1, other, place + 1)
            change -= _detour(sequence, machine, place - 1, place, place + 1)
        return change
    before = second if first < second else second - 1
    leaving = _direct(sequence, machine, first - 1, first + 1)
    leaving -= _detour(sequence, machine, first - 1, first, first + 1)
    arriving = _detour(sequence, machine, before, first, before + 1)
    return leaving + arriving - _direct(sequence, machine, before, before + 1)


@Evaluator.define("delta", representation=JobSequence, citation="Bożejko, Idzikowski and Wodecki")
def delta(sequence: JobSequence, moves: Moves, start: int, stop: int) -> None:
    """The makespan plus the change in the critical machine's setups, in one step a move.

    That is a lower bound for a move inside a component, unless the path runs backward. A move
    that names no machine is judged on the first whose component reaches its job.
    """
    has_path = False
    for index in range(start, stop):
        move = moves.at(index)
        machine = move.third - 1
        if machine < 0:
            if not has_path:
                sequence.find_components()
            machine, has_path = 0, True
            while sequence.entry[machine + 1] < move.first:
                machine += 1
        moves.value[index] = sequence.cost + setup_change(sequence, machine, move)
