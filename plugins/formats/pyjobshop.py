"""PyJobShop's models in, and its solutions out. Only the latter needs PyJobShop installed."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from shopsearch.core import (
    Format,
    InputError,
    Label,
    Result,
    Source,
    UsageError,
    helpers_of,
    parse_json,
)
from shopsearch.plugins.formats.foreign_json import looks_like_json
from shopsearch.plugins.formats.json_shapes import (
    INDEX,
    NOTHING,
    NUMBER,
    SPANS,
    TEXT,
    following_layout,
)
from shopsearch.plugins.formats.pyjobshop_lines import as_line
from shopsearch.plugins.problems.plant import Plant
from shopsearch.shop import EVERY_MACHINE, MAX_SETUPS, Shop

_NO_LIMIT = 2**42  # PyJobShop's MAX_VALUE
_OBJECTIVES = {
    "weight_makespan": "makespan",
    "weight_tardy_jobs": "weighted-tardy-jobs",
    "weight_total_flow_time": "total-flow-time",
    "weight_total_tardiness": "total-tardiness",
    "weight_max_tardiness": "max-tardiness",
    "weight_total_setup_time": "total-setup",
}
_KNOWN_KEYS = {
    "jobs": {"weight", "release_date", "deadline", "due_date", "tasks"},
    "resources": {"type", "breaks", "capacity"},
    "tasks": {
        "job",
        "earliest_start",
        "latest_start",
        "earliest_end",
        "latest_end",
        "allow_breaks",
    },
    "modes": {"task", "resources", "duration", "demands"},
}
_LINES = (
    ". It takes end_at_start only along every job, without delays and with allow_idle on all "
    "tasks or on none; and same_sequence only if it ties all machines together."
)
_ARC = {"task1": INDEX, "task2": INDEX}
_SHAPE = {
    "jobs?": [{"tasks": [INDEX], "name?": TEXT, "due_date?": (NUMBER, NOTHING), "*": INDEX}],
    "resources": [{"type": TEXT, "name?": TEXT, "breaks?": SPANS, "capacity?": INDEX}],
    "tasks": [
        {"name?": TEXT}
        | {f"{key}_{end}?": INDEX for key in ("earliest", "latest") for end in ("start", "end")}
    ],
    "modes": [{"task": INDEX, "resources": [INDEX], "duration": INDEX, "demands?": [INDEX]}],
    "constraints?": {
        "end_before_start?": [_ARC | {"delay?": NUMBER}],
        "end_at_start?": [_ARC | {"delay?": NUMBER}],
        "setup_times?": [_ARC | {"machine": INDEX, "duration": INDEX}],
    },
    "objective?": {"*": INDEX},
}


def _labels(entries: Sequence[Any]) -> list[Label]:
    names = [entry.get("name") for entry in entries]
    return names if all(names) and len(set(names)) == len(names) else list(range(len(names)))


def _resource_labels(entries: Sequence[Any]) -> list[Label]:
    """Numbers, if a name means something else in a plant: every machine, or one of a pool."""
    labels = _labels(entries)
    pools = {unit[1] for label in labels if (unit := re.fullmatch(r"(?s)(.*) #\d+", str(label)))}
    is_ambiguous = EVERY_MACHINE in labels or not pools.isdisjoint(labels)
    return list(range(len(labels))) if is_ambiguous else labels


def _unlike(label: str, taken: Collection[Label]) -> str:
    """A label of our own making must not be one of the user's."""
    while label in taken:
        label += "'"
    return label


class _Translation:
    """A task without a job gets one of its own, and a mode without resources a machine."""

    def __init__(self, data: Any) -> None:
        self.line, data = as_line(data)
        self.data, self.tasks, self.modes = data, data["tasks"], data["modes"]
        self.resources = _resource_labels(data["resources"])
        self.constraints = data.get("constraints", {})
        jobs = data.get("jobs", [])
        self.jobs = dict(zip(_labels(jobs), jobs, strict=True))
        self.members: dict[Label, list[int]] = {
            label: list(job["tasks"]) for label, job in self.jobs.items()
        }
        steps, in_jobs = _labels(self.tasks), {task for job in jobs for task in job["tasks"]}
        for number, step in enumerate(steps):
            if number not in in_jobs:
                self.members[_unlike(f"task {step}", self.members)] = [number]
        self.names = {n: (job, steps[n]) for job, own in self.members.items() for n in own}
        self.has_setups = {
            s["machine"] for s in self.constraints.get("setup_times", []) if s["duration"]
        }
        self.demands: dict[int, set[int]] = defaultdict(set)
        self.held = [self._held(mode) for mode in self.modes]

    def _held(self, mode: Any) -> list[int]:
        """The resources that a mode needs, its machine first."""
        held = []
        kinds = self.data["resources"]
        demands = mode.get("demands") or [0] * len(mode["resources"])
        for resource, demand in zip(mode["resources"], demands, strict=True):
            is_machine = kinds[resource]["type"] == "machine"
            if not is_machine:
                self.demands[resource].add(demand)
            # What takes no time uses none of a renewable, though it waits for a machine.
            if is_machine or (demand and mode["duration"]):
                held.append(resource)
        return sorted(held, key=lambda r: (r not in self.has_setups, kinds[r]["type"] != "machine"))

    def team(self, mode: int) -> list[Label]:
        task = self.names[self.modes[mode]["task"]][1]
        held = [self.resources[r] for r in self.held[mode]]
        return held or [_unlike(f"no resource for {task}", self.resources)]

    def lacking(self) -> Iterator[str]:
        data = self.data
        yield from data.keys() - {*_KNOWN_KEYS, "constraints", "objective"}
        for kind, known in _KNOWN_KEYS.items():
            yield from (
                k for e in data.get(kind, []) for k in e if e[k] and k not in (*known, "name")
            )
        yield from (
            k
            for k, v in self.constraints.items()
            if v and k not in ("end_before_start", "setup_times")
        )
        yield from (k for k, v in data.get("objective", {}).items() if v and k not in _OBJECTIVES)
        if any(arc.get("delay", 0) < 0 for arc in self.constraints.get("end_before_start", [])):
            yield "a negative delay"
        if any(resource in self.has_setups for held in self.held for resource in held[1:]):
            yield "a mode with two machines that have setup_times"
        if data.get("objective", {}).get("weight_max_tardiness") and len(self._weights()) > 1:
            yield "weight_max_tardiness with unequal job weights"
        for resource, demands in self.demands.items():
            kind, name, used = data["resources"][resource], self.resources[resource], demands - {0}
            if kind["type"] != "renewable":
                yield f"the {kind['type']} {name}"
            elif used and (
                max(used) > kind["capacity"]
                or (len(used) > 1 and 2 * min(used) <= kind["capacity"])
            ):
                yield f"different demands on the renewable {name}, or one above its capacity"
            elif 0 in demands and kind.get("breaks"):
                yield f"a demand of zero on the renewable {name}, which has breaks"
        yield from self._lacking_modes()
        yield from self._lacking_windows()
        if data.get("objective") and not self._terms():
            yield "an objective that is always zero, for lack of weights or of setup_times"

    def _lacking_modes(self) -> Iterator[str]:
        durations = defaultdict(set)
        for mode, held in zip(self.modes, self.held, strict=True):
            durations[mode["task"], frozenset(held)].add(mode["duration"])
            if mode["duration"]:
                continue
            for resource in (r for r in mode["resources"] if r not in held):
                name = self.resources[resource]
                if self.data["resources"][resource].get("breaks"):
                    yield f"a duration of zero on the renewable {name}, which has breaks"
                elif "blocking" in (self.line or ""):
                    yield f"a duration of zero on the renewable {name}, in a task that may idle"
        # A plant keeps only the shortest, but a job that may not wait can gain by a longer one.
        if "no_wait" in (self.line or "") and any(len(own) > 1 for own in durations.values()):
            yield "modes that differ only in their duration, in a job that may not wait"

    def _lacking_windows(self) -> Iterator[str]:
        for number, task in enumerate(self.tasks):
            job, is_pinned = self.jobs.get(self.names[number][0]), self._pin(task) is not None
            if not is_pinned and job and task.get("earliest_start", 0) > job.get("release_date", 0):
                yield "a task's earliest_start"
            if not is_pinned and task.get("latest_start", _NO_LIMIT) < _NO_LIMIT:
                yield "a task's latest_start"
            if task.get("earliest_end"):
                yield "a task's earliest_end"
            if job and task.get("latest_end", _NO_LIMIT) < job.get("deadline", _NO_LIMIT):
                yield "a task's latest_end"

    def _pin(self, task: Any) -> int | None:
        start: int = task.get("earliest_start", 0)
        return start if start == task.get("latest_start") else None

    def _weights(self) -> set[int]:
        return {job.get("weight", 1) for job in self.jobs.values()}

    def plant(self) -> Plant:
        if lacking := list(dict.fromkeys(self.lacking())):
            raise InputError(
                f"shopsearch cannot take these parts of a PyJobShop model: {'; '.join(lacking)}"
                + _LINES * bool({"allow_idle", "end_at_start", "same_sequence"} & set(lacking))
            )
        ways: dict[Any, list[Any]] = {name: [] for name in self.names.values()}
        for number, mode in enumerate(self.modes):
            machine, *helpers = self.team(number)
            ways[self.names[mode["task"]]].append((machine, helpers, mode["duration"]))
        routes = {
            job: [
                {m: t for m, _, t in sorted(ways[self.names[n]], key=lambda way: -way[2])}
                for n in own
            ]
            for job, own in self.members.items()
        }
        used = {machine: None for own in ways.values() for machine, *_ in own}
        plant = Plant.from_routes(
            routes,
            machines=[r for r in self.resources if r in used]
            + [m for m in used if m not in self.resources],
        )
        plant = attrs.evolve(plant, operation_labels=tuple(step for _, step in self.names.values()))
        plant = plant.with_ways({k: own for k, own in ways.items() if any(way[1] for way in own)})
        after: dict[Any, dict[Any, int]] = defaultdict(dict)
        for arc in self.constraints.get("end_before_start", []):
            earlier, waits = self.names[arc["task1"]], after[self.names[arc["task2"]]]
            waits[earlier] = max(arc.get("delay", 0), waits.get(earlier, 0))
        if self.line:
            plant = self._with_dates(attrs.evolve(plant, problems=(self.line,)))
        else:
            plant = self._with_dates(plant.with_precedence(after, unordered=True))
        objective = "+".join(self._terms()) or "makespan"
        return attrs.evolve(self._with_resources(plant), objective=objective)

    def _with_dates(self, plant: Plant) -> Plant:
        def terms(label: Label) -> Any:
            task = self.tasks[self.members[label][0]]
            alone = {
                "weight": 0,
                "release_date": task.get("earliest_start"),
                "deadline": task.get("latest_end"),
            }
            return self.jobs.get(label, alone)

        release, due, weight, deadline = (
            {job: terms(job).get(key) for job in self.members}
            for key in ("release_date", "due_date", "weight", "deadline")
        )
        pins = {self.names[n]: self._pin(task) for n, task in enumerate(self.tasks)}
        return (
            plant.with_jobs(release=release, due=due, weight=weight)
            .with_deadlines({j: t for j, t in deadline.items() if t is not None and t < _NO_LIMIT})
            .with_pins({name: start for name, start in pins.items() if start is not None})
        )

    def _with_resources(self, plant: Plant) -> Plant:
        kinds = {r: self.data["resources"][r] for held in self.held for r in held}
        counts = {
            self.resources[r]: min(
                kind["capacity"] // min(self.demands[r] - {0}), sum(r in held for held in self.held)
            )
            for r, kind in kinds.items()
            if r in self.demands
        }
        breaks = {
            self.resources[r]: kind["breaks"] for r, kind in kinds.items() if kind.get("breaks")
        }
        plant = plant.with_counts(counts).with_downtime(breaks)
        if breaks:
            whole = (n for n, task in enumerate(self.tasks) if not task.get("allow_breaks"))
            plant = plant.without_pausing([self.names[n] for n in whole])
        if not self.has_setups:
            return plant
        if plant.machine_count * len(self.tasks) ** 2 > MAX_SETUPS:
            raise InputError(f"machines times tasks squared may be {MAX_SETUPS:,} at most")
        setups = np.zeros((plant.machine_count, len(self.tasks), len(self.tasks)), np.int64)
        machines = {label: number for number, label in enumerate(plant.machine_labels)}
        for setup in self.constraints["setup_times"]:
            if (machine := machines.get(self.resources[setup["machine"]])) is not None:
                setups[machine, setup["task1"], setup["task2"]] = setup["duration"]
        plant = plant.with_setups(setups, list(self.names))
        return plant.with_setups_in_breaks() if breaks else plant

    def _terms(self) -> list[str]:
        """Of the objective, without those that are always zero."""
        stated = self.data.get("objective", {})
        weights = {_OBJECTIVES.get(key, key): weight for key, weight in stated.items()}
        factors = {
            "max-tardiness": max(self._weights(), default=0),
            "total-setup": bool(self.has_setups),
        }
        weights = {name: weight * factors.get(name, 1) for name, weight in weights.items()}
        return [name if w == 1 else f"{w}*{name}" for name, w in weights.items() if w]


def _problem_data(model: Any) -> Any:
    is_theirs = any(kind.__module__.startswith("pyjobshop.") for kind in type(model).__mro__)
    data = model.data() if is_theirs and hasattr(model, "data") else model
    return data if is_theirs and hasattr(data, "to_json") else None


def _translation(data: Any) -> _Translation:
    return _Translation(json.loads(data.to_json(indent=None, default=int)))


class PyJobShop(Format):
    """PyJobShop's JSON. In Python, `solve` takes its `Model` or `ProblemData` too."""

    name = "pyjobshop"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        keys = ("resources", "tasks", "modes")
        is_like = looks_like_json(source) and all(
            re.search(rf'"{k}"\s*:\s*\[', source.text) for k in keys
        )
        return 0.995 * is_like

    def read(self, source: Source) -> Shop:
        document = parse_json(source)
        with following_layout(source, document, _SHAPE):
            return _Translation(document).plant()

    def adopt(self, thing: Any) -> Shop | None:
        return None if (data := _problem_data(thing)) is None else _translation(data).plant()


def pyjobshop_solution(result: Result, model: Any) -> Any:
    """PyJobShop's `Solution`, from the result of solving this `Model` or `ProblemData`."""
    if (data := _problem_data(model)) is None:
        raise UsageError(f"give PyJobShop's Model or ProblemData, not {type(model).__name__}")
    from pyjobshop import ScheduledTask, Solution

    translation, tasks = _translation(data), []
    rows, groups = (
        {tuple(map(str, r[:2])): r for r in result.schedule},
        translation.plant().group_of,
    )
    is_blocking = "blocking" in (translation.line or "")
    following = dict(
        pair for own in translation.members.values() for pair in itertools.pairwise(own)
    )
    for number in range(data.num_tasks):
        row = rows.get(tuple(map(str, translation.names[number])))
        held = (
            sorted(groups.get(str(unit), "") for unit in (row.machine, *helpers_of(row)))
            if row
            else []
        )
        modes = [
            m for m in data.task2modes(number) if sorted(map(str, translation.team(m))) == held
        ]
        if row is None or not modes:
            raise UsageError(f"the result is not of this model: it has no mode of task {number}")
        mode = min(modes, key=lambda mode: data.modes[mode].duration)
        start, end, resources = int(row.start), int(row.end), list(data.modes[mode].resources)
        breaks, idle = end - start - data.modes[mode].duration, 0
        if is_blocking and number in following:
            idle = (
                int(rows.get(tuple(map(str, translation.names[following[number]])), row).start)
                - end
            )
        tasks.append(ScheduledTask(mode, resources, start, end + idle, idle, breaks))
    return Solution(data, tasks)
