"""The critical path of a stored result, which charts draw without the instance."""

from collections import defaultdict

from shopsearch.core import Result


def critical_path(result: Result) -> list[int]:
    """Indices into the schedule, in order.

    A problem may give the path in the result. Otherwise it is a chain of operations, each
    starting as another of its job or machine ends, that reaches the makespan. The chain
    begins at an operation that something else held back, such as a release date or a constraint.
    """
    if "critical_path" in result.details:
        return list(result.details["critical_path"])
    rows = result.schedule
    if result.objective_name != "makespan" or not rows:
        return []
    ending = defaultdict(list)
    for index, row in enumerate(rows):
        if row.end > row.start:
            ending["machine", row.machine, row.end].append(index)
            ending["job", row.job, row.end].append(index)
    # An operation of no duration hands a wait on from its job to its machine, and back.
    for row in sorted((row for row in rows if row.end == row.start), key=lambda row: row.end):
        by_machine, by_job = (
            ending["machine", row.machine, row.end],
            ending["job", row.job, row.end],
        )
        by_machine[:] = by_job[:] = by_machine or by_job
    path = [max(range(len(rows)), key=lambda index: (rows[index].end, -rows[index].start))]
    while True:
        row = rows[path[-1]]
        before = ending["machine", row.machine, row.start] or ending["job", row.job, row.start]
        if not before:
            return path[::-1]
        path.append(before[0])
