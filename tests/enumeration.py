"""Every plan of a tiny plant that waits no longer than it must, minute by minute."""

import functools
import itertools
import math
import random

import plants

LAST_MINUTE = 400


def tiny_data(seed):
    """Five operations at most, with a random mix of features, and jobs that lack due dates."""
    pick = random.Random(seed)
    data = next(
        one
        for one in (plants.random_data(seed + 10_000 * n, jobs=2) for n in itertools.count())
        if len(one.steps) <= 5 and math.prod(len(_options(one, s)) for s in one.steps) <= 200
    )
    if pick.random() < 0.4:
        del data.due[pick.choice(data.jobs)]
    if pick.random() < 0.25:  # a machine that also helps
        step = pick.choice(data.steps)
        data.ways[step] = [
            (machine, team if machine == "A" else (*team, "A"), time)
            for machine, team, time in data.ways[step]
        ]
        data.ways[step].sort(key=lambda way: not way[1])
    pairs = itertools.permutations(data.machines, 2)
    data.transport = {pair: pick.randint(0, 6) for pair in pairs} if pick.random() < 0.3 else {}
    data.rate = 0.7 if pick.random() < 0.3 else None
    return data


def _options(data, step):
    return [
        (machine, [machine, *team], units, time)
        for machine, team, time in data.ways[step]
        for units in itertools.product(*(plants.units_of(data, name) for name in (machine, *team)))
    ]


def outcomes(data):
    """For each such plan that keeps all rules: the jobs' ends, and the time of its setups."""

    @functools.cache
    def span(names, ready, work, may_pause):
        """The first start from `ready` on, and the end, or None."""
        minutes = (
            m for m in range(ready, LAST_MINUTE) if all(plants.works(data, n, m) for n in names)
        )
        recent = []
        for minute in minutes:
            is_broken = recent and not may_pause and minute != recent[-1] + 1
            recent = [minute] if is_broken else [*recent, minute]
            if len(recent) == work:
                return recent[0], minute + 1
        return None

    def extend(done, free, queues, setup_time):
        if len(done) == len(data.steps):
            ends = tuple(max(e for (j, _), (_, e) in done.items() if j == job) for job in data.jobs)
            if all(e <= data.deadlines.get(job, e) for job, e in zip(data.jobs, ends, strict=True)):
                found.add((ends, setup_time))
            return
        key = tuple(frozenset(part.items()) for part in (done, free, queues))
        if key in seen:
            return
        seen.add(key)
        for step in data.steps:
            waits = {a: wait for (a, b), wait in data.arcs.items() if b == step}
            if step in done or waits.keys() - done.keys():
                continue
            for machine, names, units, work in _options(data, step):
                queue = queues.get(units[0], ())
                family = data.family[queue[-1]] if queue else data.first.get(machine)
                setup = 0
                if data.setups and family is not None:
                    setup = data.setups[data.machines.index(machine)][family][data.family[step]]
                times = [data.release.get(step[0], 0), data.pins.get(step, 0)]
                times += [free.get(unit, 0) for unit in units]
                for other, wait in waits.items():
                    place, end = done[other]
                    times.append(end + max(wait, data.transport.get((place, machine), 0)))
                if setup:
                    times.append(span((machine,), free.get(units[0], 0), setup, True)[1])
                if data.rate:
                    work = math.ceil(work * (len(queue) + 1) ** math.log2(data.rate))
                own = span(tuple(names), max(times), work, step not in data.unpausable)
                if own and own[0] == data.pins.get(step, own[0]):
                    extend(
                        done | {step: (machine, own[1])},
                        free | dict.fromkeys(units, own[1]),
                        queues | {units[0]: (*queue, step)},
                        setup_time + setup,
                    )

    found, seen = set(), set()
    extend({}, {}, {}, 0)
    return found


def values(data, ends, setup_time):
    """By every built-in objective."""
    jobs = dict(zip(data.jobs, ends, strict=True))
    late = {job: jobs[job] - due for job, due in data.due.items()}
    completion = sum(data.weight[job] * end for job, end in jobs.items())
    released = sum(data.weight[job] * time for job, time in data.release.items())
    own = {
        "makespan": max(ends),
        "max-lateness": max(late.values()),
        "max-tardiness": max(0, *late.values()),
        "tardy-jobs": sum(time > 0 for time in late.values()),
        "weighted-tardy-jobs": sum(data.weight[job] for job, time in late.items() if time > 0),
        "total-tardiness": sum(data.weight[job] * max(time, 0) for job, time in late.items()),
        "total-completion": completion,
        "total-flow-time": completion - released,
    }
    own["max-lateness+2*total-tardiness"] = own["max-lateness"] + 2 * own["total-tardiness"]
    return own | ({"total-setup": setup_time} if data.setups else {})


def optima(data):
    """The least value of each objective, or None if no plan keeps all rules."""
    each = [values(data, *outcome) for outcome in outcomes(data)]
    return {name: min(one[name] for one in each) for name in each[0]} if each else None
