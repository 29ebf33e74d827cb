"""Tells the PyJobShop models that are blocking, no-wait or permutation shops."""

import itertools
from collections import defaultdict
from typing import Any


def _has_one_order(data: Any) -> bool:
    """Whether `same_sequence` ties each job's tasks together, over all the machines."""
    job_of = {task: number for number, job in enumerate(data["jobs"]) for task in job["tasks"]}
    queues = defaultdict(list)
    for mode in sorted(data["modes"], key=lambda mode: mode["task"]):
        queues[tuple(mode["resources"])].append(mode["task"])
    tied = {machine: {machine} for machine in queues}
    for rule in data["constraints"]["same_sequence"]:
        first, second = (rule.get("machine1"),), (rule.get("machine2"),)
        if first not in tied or second not in tied:
            return False
        jobs = [job_of.get(task) for task in rule.get("tasks1") or queues[first]]
        if jobs != [job_of.get(task) for task in rule.get("tasks2") or queues[second]]:
            return False
        if set(jobs) != set(job_of.values()):
            return False
        both = tied[first] | tied[second]
        tied |= dict.fromkeys(both, both)
    return all(len(group) == len(tied) for group in tied.values())


def as_line(data: Any) -> tuple[str | None, Any]:
    """The problem that it states, and the model less what that implies; or None and all."""
    rules, tasks = dict(data.get("constraints", {})), data["tasks"]
    chains = {pair for job in data.get("jobs", []) for pair in itertools.pairwise(job["tasks"])}
    loose, tight = (rules.pop(kind, None) or [] for kind in ("end_before_start", "end_at_start"))
    loose_arcs, tight_arcs = ({(a["task1"], a["task2"]) for a in own} for own in (loose, tight))
    is_permutation = bool(rules.pop("same_sequence", None))
    idling = {bool(tasks[task].get("allow_idle")) for task, _ in chains}
    if (
        not chains
        or not (tight or is_permutation)
        or (tight_arcs or loose_arcs) != chains
        or not loose_arcs <= chains
        or any(arc.get("delay") for arc in (*loose, *tight))
        or (tight and len(idling) > 1)
        or (is_permutation and not _has_one_order(data))
    ):
        return None, data
    holding = (":blocking=true" if True in idling else ":no_wait=true") if tight else ""
    plain = {"tasks": [task | {"allow_idle": False} for task in tasks], "constraints": rules}
    return ("flowshop" if is_permutation else "jobshop") + holding, data | plain
