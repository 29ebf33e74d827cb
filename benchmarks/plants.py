"""Generated plants under weighted tardiness, on 2 workers.

python benchmarks/plants.py rivals | first-plan | calendars
"""

import itertools
import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import shopsearch

CASE = {"objective": "total-tardiness", "workers": 2}
SEED = 7  # the defaults were set on seeds 1 to 3
SECONDS, PATIENCE, MEMORY = 30, 90, 6 << 30
DAY = 1440


def by_rule(plant):
    return shopsearch.solve(plant, **CASE, metaheuristic="descent", initial="edd", iterations=0)


def as_pyjobshop(plant, horizon):
    """Its setups may run in breaks, which can only help it. Its breaks end at `horizon`."""
    import pyjobshop

    model, steps = pyjobshop.Model(), range(plant.operation_count)
    held = {
        name: model.add_machine(breaks=list(hours.off(0, horizon)))
        for name, hours in plant.hours.items()
    }
    jobs = [
        model.add_job(weight, release, due_date=due) for release, due, weight in plant.job_terms()
    ]
    tasks = [model.add_task(jobs[job], allow_breaks=True) for job in plant.job]
    visitors = {machine: set() for machine in range(plant.machine_count)}
    for step in steps:
        for machine, helpers, duration in plant.ways(step):
            team = [held[name] for name in (plant.machine_labels[machine], *helpers)]
            model.add_mode(tasks[step], team, duration)
            visitors[machine].add(step)
    for before, after in plant.graph:
        model.add_end_before_start(tasks[before], tasks[after])
    for machine, own in visitors.items():
        for a, b in itertools.permutations(own, 2):
            if setup := plant.setup(machine, a, b):
                model.add_setup_time(held[plant.machine_labels[machine]], tasks[a], tasks[b], setup)
    model.set_objective(weight_total_tardiness=1)
    return model


def run_pyjobshop(plant, horizon, answers):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    result = as_pyjobshop(plant, horizon).solve(time_limit=SECONDS, num_workers=2, display=False)
    answers.put(f"{result.objective:,.0f} ({result.status.value})")


def by_pyjobshop(jobs, horizon):
    context = multiprocessing.get_context("spawn")
    answers = context.Queue()
    plant = shopsearch.generate("plant", jobs=jobs, seed=SEED)
    child = context.Process(target=run_pyjobshop, args=(plant, horizon, answers))
    child.start()
    child.join(PATIENCE)
    child.kill()
    return f"no answer in {PATIENCE} s and {MEMORY >> 30} GB" if answers.empty() else answers.get()


def rivals():
    for jobs in (50, 200, 1000):
        plant = shopsearch.generate("plant", jobs=jobs, seed=SEED)
        rule = by_rule(plant)
        late = sum(job["lateness"] > 0 for job in rule.details["jobs"])
        ours = [
            shopsearch.solve(plant, **CASE, time_limit=SECONDS, seed=s).objective for s in (0, 1)
        ]
        theirs = by_pyjobshop(jobs, 2 * max(row.end for row in rule.schedule))
        print(f"{jobs}: rule {rule.objective:,} ({late} late), ours {ours}, PyJobShop {theirs}")


def first_plan():
    with tempfile.TemporaryDirectory() as folder:
        shopsearch.generate("plant", jobs=5000, seed=SEED, output=(path := Path(folder, "p.json")))
        command = [sys.executable, "-m", "shopsearch", "solve", path, "--json"]
        for limit in ("3", "0", "0", "0"):  # the first fills the cache
            began = time.perf_counter()
            printed = subprocess.check_output(
                [*command, "--objective", CASE["objective"], "-t", limit]
            )
            print(
                f"-t {limit}: {json.loads(printed)['objective']:,} after "
                f"{time.perf_counter() - began:.1f} s"
            )
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10} MB")


def calendars():
    """The same orders and hours, with the nights listed as downtime."""
    plant = shopsearch.generate("plant", jobs=30, shifts=False, seed=SEED)
    for days, seed in itertools.product((7, 365), (0, 1, 2)):
        nights = [(day * DAY + 1320, day * DAY + 1800) for day in range(days)]
        result = shopsearch.solve(
            plant.with_downtime({"*": nights}),
            metaheuristic="tabu",
            iterations=20_000,
            workers=1,
            seed=seed,
        )
        print(f"{days} days: {1e6 * result.seconds / result.iterations:.1f} µs a move")


if __name__ == "__main__":
    {"rivals": rivals, "first-plan": first_plan, "calendars": calendars}[sys.argv[1]]()
