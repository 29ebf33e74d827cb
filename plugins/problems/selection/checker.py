"""The rules of a selection, in plain Python. They share no code with the search."""

from collections.abc import Sequence
from fractions import Fraction

from shopsearch.core import Row, Verdict, exact, plain
from shopsearch.plugins.problems.selection.backlog import Backlog
from shopsearch.shop import overlaps


def check_selection(backlog: Backlog, deadline: int | Fraction, schedule: Sequence[Row]) -> Verdict:
    numbers = {str(label): job for job, label in enumerate(backlog.job_labels)}
    machines = {str(label): machine for machine, label in enumerate(backlog.machine_labels)}
    chosen: dict[int, Row] = {}
    violations = []
    for row in schedule:
        if str(row.job) not in numbers:
            violations.append(f"job {row.job} is not in the backlog")
        elif numbers[str(row.job)] in chosen:
            violations.append(f"job {row.job} is scheduled twice")
        else:
            chosen[numbers[str(row.job)]] = row
    for job, row in chosen.items():
        duration = backlog.durations[job].get(machines.get(str(row.machine), -1))
        if duration is None:
            violations.append(f"job {row.job} is on machine {row.machine}, which cannot do it")
        elif (length := exact(row.end) - exact(row.start)) != duration:
            violations.append(
                f"job {row.job} lasts {plain(length)}, but takes {plain(duration)} on {row.machine}"
            )
        if row.start < 0:
            violations.append(f"job {row.job} starts at {row.start}, before time 0")
        if exact(row.end) > deadline:
            violations.append(
                f"job {row.job} ends at {row.end}, after the deadline of {plain(deadline)}"
            )
        for earlier in backlog.predecessors[job]:
            name = backlog.job_labels[earlier]
            if earlier not in chosen:
                violations.append(f"job {row.job} comes after job {name}, which is left out")
            elif chosen[earlier].end > row.start:
                violations.append(
                    f"job {row.job} starts at {row.start}, "
                    f"before job {name} ends at {chosen[earlier].end}"
                )
    violations += overlaps(list(chosen.values()))
    return (
        Verdict(None, violations)
        if violations
        else Verdict(plain(sum(backlog.values[job] for job in chosen)))
    )
