"""Small random plants, as plain data; and three readings of that data that share no code."""

import itertools
import random
from types import SimpleNamespace

from shopsearch import Plant
from shopsearch.core import helpers_of

FEATURES = (
    "graph",
    "waits",
    "operators",
    "tools",
    "counts",
    "shifts",
    "downtime",
    "unpausable",
    "setups",
    "first",
    "pins",
    "deadlines",
    "alternatives",
    "release",
)
PERIOD = 12
OBJECTIVES = (
    "makespan",
    "total-tardiness",
    "max-lateness",
    "tardy-jobs",
    "total-flow-time",
    "total-completion",
    "max-tardiness",
    "total-tardiness+2*makespan",
)


def some_features(seed):
    """Each with even odds, so that a few dozen seeds cover all pairs and triples."""
    chooser = random.Random(-seed)
    return [feature for feature in FEATURES if chooser.random() < 0.5]


def random_data(seed, features=None, jobs=3, least=1):
    has, pick = set(some_features(seed) if features is None else features), random.Random(seed)
    data = SimpleNamespace(
        machines=["A", "B", "C"], in_breaks=False, jobs=[f"j{n}" for n in range(jobs)]
    )
    data.steps = [(job, step) for job in data.jobs for step in range(pick.randint(2, 3))]

    def some(items, feature, odds=0.5):
        return [item for item in items if feature in has and pick.random() < odds]

    data.ways = {}
    for step in data.steps:
        machines = pick.sample(data.machines, 1 + bool(some([0], "alternatives")))
        teams = [pick.sample(["Ann", "Bo"], pick.randint(1, 2))] * bool(some([0], "operators", 0.7))
        teams += [["jig"]] * bool(some([0], "tools"))
        data.ways[step] = [
            (machine, team, pick.randint(least, 5))
            for machine in machines
            for team in itertools.product(*teams)
        ]
    held = sorted({h for ways in data.ways.values() for _, team, _ in ways for h in team})
    pairs = list(itertools.combinations(data.steps, 2))
    arcs = [(a, b) for a, b in pairs if a[0] == b[0] and a[1] + 1 == b[1]]
    if "graph" in has:
        arcs = [(a, b) for a, b in pairs if pick.random() < (0.6 if a[0] == b[0] else 0.08)]
    data.arcs = {arc: pick.randint(0, 4) * ("waits" in has) for arc in arcs}
    data.counts = dict.fromkeys(some([*data.machines, *held], "counts", 0.4), 2)
    shifts = [[(0, 6)], [(1, 4), (5, 11)], [(9, 18)], [(2, 10)]]  # all work from 2 to 4
    data.shifts = {name: pick.choice(shifts) for name in some([*data.machines, *held], "shifts")}
    data.downtime = {
        name: [(start := pick.randint(0, 14), start + pick.randint(1, 5))]
        for name in some([*data.machines, *held], "downtime")
    }
    data.unpausable = [
        step
        for step in some(data.steps, "unpausable", 0.7)
        if "shifts" not in has or min(way[2] for way in data.ways[step]) <= 2
    ]
    data.family = {step: pick.randrange(3) for step in data.steps}
    data.setups = [[[pick.choice([0, 1, 4]) for _ in "abc"] for _ in "abc"] for _ in "ABC"]
    data.setups = data.setups if has & {"setups", "first"} else None
    data.first = {machine: pick.randrange(3) for machine in some(data.machines, "first", 0.8)}
    data.pins = {step: pick.choice([2, 14, 15, 26]) for step in some(data.steps, "pins", 0.15)}
    data.deadlines = {job: pick.randint(15, 60) for job in some(data.jobs, "deadlines")}
    data.release = {job: pick.randint(0, 6) for job in some(data.jobs, "release", 0.8)}
    data.due = {job: pick.randint(-2, 20) for job in data.jobs}
    data.weight = {job: pick.randint(1, 3) for job in data.jobs}
    return data


def as_plant(data):
    routes = {job: [] for job in data.jobs}
    for (job, _), ways in data.ways.items():
        routes[job].append({machine: time for machine, _, time in ways})
    after = {
        step: {a: wait for (a, b), wait in data.arcs.items() if b == step} for step in data.steps
    }
    plant = (
        Plant.from_routes(routes, machines=data.machines)
        .with_jobs(release=data.release, due=data.due, weight=data.weight)
        .with_precedence(after, unordered=True)
        .with_ways({s: ways for s, ways in data.ways.items() if ways[0][1]}, tools=["jig"])
        .with_counts(data.counts)
        .with_shifts(data.shifts, period=PERIOD)
        .with_downtime(data.downtime)
        .without_pausing(data.unpausable)
        .with_pins(data.pins)
        .with_deadlines(data.deadlines)
    )
    if data.setups:
        plant = plant.with_setups(data.setups, list(data.family.values())).with_first_setups(
            data.first
        )
    return plant.with_setups_in_breaks() if data.in_breaks else plant


def works(data, name, minute):
    shifts = data.shifts.get(name, [(0, PERIOD)])
    in_shift = any(a <= minute % PERIOD + lap < b for a, b in shifts for lap in (0, PERIOD))
    return in_shift and not any(a <= minute < b for a, b in data.downtime.get(name, []))


def units_of(data, name):
    return [f"{name} #1", f"{name} #2"] if name in data.counts else [name]


def simulation_passes(data, schedule):
    """Live through the schedule, minute by minute. Durations must be above zero."""
    rows = {(row.job, row.operation): row for row in schedule}
    left, done_at, holder = {}, {}, {}
    family = {unit: f for machine, f in data.first.items() for unit in units_of(data, machine)}
    idle_work = dict.fromkeys((unit for m in data.machines for unit in units_of(data, m)), 0)
    for minute in range(max(row.end for row in schedule) + 1):
        for step, row in rows.items():
            if row.start != minute:
                continue
            held = [row.machine, *helpers_of(row)]
            names = [unit.split(" #")[0] for unit in held]
            times = [
                t
                for m, team, t in data.ways[step]
                if [m, *sorted(team)] == [names[0], *sorted(names[1:])]
            ]
            setup = 0
            if times and data.setups and row.machine in family:
                setup = data.setups[data.machines.index(names[0])][family[row.machine]][
                    data.family[step]
                ]
            if (
                not times
                or not all(
                    unit in units_of(data, name) for unit, name in zip(held, names, strict=True)
                )
                or any(unit in holder for unit in held)
                or not all(works(data, name, minute) for name in names)
                or minute < data.release.get(step[0], 0)
                or data.pins.get(step, minute) != minute
                or idle_work[row.machine] < setup
                or any(
                    b == step and done_at.get(a, minute + 1) + wait > minute
                    for (a, b), wait in data.arcs.items()
                )
            ):
                return False
            left[step], family[row.machine] = times[0], data.family[step]
            holder |= dict.fromkeys(held, step)
        for unit in idle_work:
            can_set_up = data.in_breaks or works(data, unit.split(" #")[0], minute)
            idle_work[unit] = 0 if unit in holder else idle_work[unit] + can_set_up
        for step in set(holder.values()):
            held = [unit for unit in holder if holder[unit] == step]
            if all(works(data, unit.split(" #")[0], minute) for unit in held):
                left[step] -= 1
            elif step in data.unpausable:
                return False
            if left[step] == 0:
                done_at[step] = minute + 1
                holder = {unit: own for unit, own in holder.items() if own != step}
    return done_at == {step: row.end for step, row in rows.items()} and all(
        end <= data.deadlines.get(job, end) for (job, _), end in done_at.items()
    )


def as_pyjobshop(data, horizon=150, **weights):
    """It has no first setups, no setups on identical machines, and no shifts that repeat."""
    from pyjobshop import Model

    model, resources = Model(), {}
    for name in [*data.machines, "Ann", "Bo", "jig"]:
        off = itertools.groupby(range(horizon), lambda minute, name=name: works(data, name, minute))
        breaks = [
            (run[0], run[-1] + 1) for is_on, run in ((k, list(g)) for k, g in off) if not is_on
        ]
        if name in data.machines and name not in data.counts:
            resources[name] = model.add_machine(breaks=breaks, name=name)
        else:
            resources[name] = model.add_renewable(
                data.counts.get(name, 1), breaks=breaks, name=name
            )
    jobs = {
        job: model.add_job(
            data.weight[job],
            data.release.get(job, 0),
            data.deadlines.get(job, 2**42),
            max(data.due[job], 0),
            name=job,
        )
        for job in data.jobs
    }
    tasks = {}
    for step, ways in data.ways.items():
        pin = (
            dict.fromkeys(["earliest_start", "latest_start"], data.pins[step])
            if step in data.pins
            else {}
        )
        tasks[step] = model.add_task(jobs[step[0]], allow_breaks=step not in data.unpausable, **pin)
        for machine, team, time in ways:
            held = [resources[name] for name in (machine, *team)]
            model.add_mode(tasks[step], held, time, [int(hasattr(r, "capacity")) for r in held])
    for (before, after), wait in data.arcs.items():
        model.add_end_before_start(tasks[before], tasks[after], wait)
    for machine, matrix in zip(data.machines, data.setups or [], strict=False):
        for a, b in itertools.permutations(data.steps, 2) if machine not in data.counts else ():
            model.add_setup_time(
                resources[machine], tasks[a], tasks[b], matrix[data.family[a]][data.family[b]]
            )
    if not model.constraints.setup_times:
        weights.pop("weight_total_setup_time", None)
    model.set_objective(**weights)
    return model


def staffed(rows):
    """Rows that compare by their operators and tools too, which a `Row` does not."""
    return [(*row, helpers_of(row)) for row in rows]
