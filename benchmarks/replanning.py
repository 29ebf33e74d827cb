"""Planning again: how much of a plan an event changes, and what that costs in tardiness.

python benchmarks/replanning.py events|prices|drift|pins [--jobs 50 200 1000] [--events 6] [-t 5]

Each plant's first plan is the default's in 30 s. It is kept in --folder, and made only once.
"""

import argparse
import copy
import json
import logging
import random
import statistics
from pathlib import Path

import shopsearch
from shopsearch.core import helpers_of

OBJECTIVE = "total-tardiness"
OVERRUN, BREAKDOWN = 10, 240  # minutes


class Floor:
    """A plant as a native JSON document, its present plan, and the clock."""

    def __init__(self, jobs, folder):
        self.file, plan = folder / "plant.json", folder / f"plan-{jobs}.json"
        shopsearch.generate("plant", jobs=jobs, seed=1, output=self.file)
        self.document = json.loads(self.file.read_text())
        if not plan.exists():
            shopsearch.solve(self.file, objective=OBJECTIVE, time_limit=30, output=plan)
        self.plan = shopsearch.load_result(plan)
        self.rows, self.now = list(self.plan.schedule), 0

    def plant(self):
        self.file.write_text(json.dumps(self.document))
        return shopsearch.load_instance(self.file)

    def after(self, kind, share, pick):
        """A copy in which something has happened, once this share of the operations has started."""
        floor = copy.copy(self)
        floor.document, floor.rows = copy.deepcopy(self.document), list(self.rows)
        by_start = sorted(floor.rows, key=lambda row: row.start)
        row = by_start[int(share * len(by_start))]
        floor.now = max(row.start + 1, self.now)
        getattr(floor, kind)(row, pick)
        return floor

    def overrun(self, row, pick):
        self.rows[self.rows.index(row)] = row._replace(end=row.end + OVERRUN)

    def breakdown(self, row, pick):
        """As its running operation ends."""
        stops = self.document.setdefault("downtime", {}).setdefault(str(row.machine), [])
        stops.append([row.end, row.end + BREAKDOWN])

    def rush(self, row, pick):
        """A copy of an order, of the highest weight, due after twice its work."""
        jobs = self.document["jobs"]
        job = copy.deepcopy(pick.choice(jobs))
        work = sum(min(step["durations"].values()) for step in job["operations"])
        rush = {"name": f"rush {len(jobs)}", "release": self.now, "due": self.now + 2 * work}
        jobs.append(job | rush | {"weight": 4})

    def plan_again(self, seconds, **options):
        options |= {"objective": OBJECTIVE, "initial": self.rows, "now": self.now}
        return shopsearch.solve(self.plant(), time_limit=seconds, **options)

    def changes(self, result, tolerance):
        """Counted here from the rows, and how many open operations the old plan had."""
        old = {row[:2]: row for row in self.rows if row.start >= self.now}
        pairs = [(old[row[:2]], row) for row in result.schedule if row[:2] in old]
        changed = sum(
            (a.machine, helpers_of(a)) != (b.machine, helpers_of(b))
            or abs(a.start - b.start) > tolerance
            for a, b in pairs
        )
        return changed, len(pairs)


KINDS = ("overrun", "breakdown", "rush")


def happenings(floor, kind, count):
    pick = random.Random(kind)
    return [
        floor.after(kind, 0.05 + 0.45 * (n + pick.random()) / count, pick) for n in range(count)
    ]


def events(floor, options):
    for kind in KINDS:
        table = []
        for case in happenings(floor, kind, options.events):
            priced = case.plan_again(options.t)
            free = priced if options.quick else case.plan_again(options.t, change_cost=0)
            price, tolerance = priced.details["change_cost"], priced.details["tolerance"]
            own, others = (case.changes(result, tolerance) for result in (priced, free))
            table.append(
                [
                    100 * own[0] / own[1],
                    priced.objective - floor.plan.objective,
                    priced.objective + price * own[0],
                    100 * others[0] / others[1],
                    free.objective - floor.plan.objective,
                    free.objective + price * others[0],
                ]
            )
        means = map(statistics.mean, zip(*table, strict=True))
        line = "{:.1f}% changed, tardiness {:+,.0f}, with the price {:,.0f}"
        wins = sum(row[2] < row[5] for row in table)
        print(f"  {kind}: {line}; freely {line}; lower in {wins} of {len(table)}".format(*means))


def prices(floor, options):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
    for kind, marker in zip(KINDS, "os^", strict=True):
        points = {}  # prices that give the same plans share a label
        for price in (10, 30, 100, 500):
            cases = happenings(floor, kind, options.events)
            results = [case.plan_again(options.t, change_cost=price) for case in cases]
            counts = (
                c.changes(r, r.details["tolerance"]) for c, r in zip(cases, results, strict=True)
            )
            share = statistics.mean(100 * changed / count for changed, count in counts)
            added = statistics.mean(r.objective - floor.plan.objective for r in results)
            print(f"  {kind}, price {price}: {share:.1f}% changed, tardiness {added:+,.0f}")
            points.setdefault((round(share, 1), round(added, -1)), []).append(str(price))
        for point, own in points.items():
            axes.annotate(", ".join(own), point, (4, 4), textcoords="offset points", size=8)
        axes.plot(*zip(*points, strict=True), marker=marker, label=kind)
    axes.set(
        xlabel="open operations changed, %",
        ylabel="added tardiness, in weighted minutes",
    )
    axes.set_title("The price of a change, written at each point")
    axes.margins(0.08)
    axes.legend()
    figure.savefig(options.folder / "prices.png", dpi=110)


def drift(floor, options):
    pick = random.Random(0)
    for number in range(10):
        floor = floor.after(KINDS[number % 3], 0.04 * (number + 1), pick)
        result = floor.plan_again(options.t)
        last, floor = floor, copy.copy(floor)
        floor.rows = list(result.schedule)
        print(f"  {KINDS[number % 3]}: {result.objective:,}", result.details.get("free_objective"))
    free = last.plan_again(options.t, change_cost=0)
    print(f"  after ten events {result.objective:,}; planned freely {free.objective:,}")
    print("  " + result.summary().replace("\n", "\n  "))


def pins(floor, options):
    rows = sorted(floor.rows, key=lambda row: row.start)
    cases = {"the first third": rows[: len(rows) // 3]}
    for seed in range(options.events):
        cases[f"a random twentieth ({seed})"] = random.Random(seed).sample(rows, len(rows) // 20)
    for title, pinned in cases.items():
        plant = floor.plant().with_pins({row[:2]: (row.machine, row.start) for row in pinned})
        try:
            found = shopsearch.solve(plant, objective=OBJECTIVE, time_limit=options.t).objective
            first = floor.plan.objective
            print(f"  {title}: {found:,}", f"({found / first:.2f} times as much)" if first else "")
        except shopsearch.NoPlanError as error:
            print(f"  {title}: no plan, {len(error.violations)} lines of violations")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["events", "prices", "drift", "pins"])
    parser.add_argument("--jobs", type=int, nargs="+", default=[50, 200, 1000])
    parser.add_argument("--events", type=int, default=6, help="of each kind")
    parser.add_argument("--quick", action="store_true", help="do not plan freely as well")
    parser.add_argument("--folder", type=Path, default=Path("build/replanning"))
    parser.add_argument("-t", type=float, default=5, help="seconds for each run")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    logging.disable(logging.WARNING)
    for count in arguments.jobs:
        first = Floor(count, arguments.folder)
        print(f"{count} orders, with a tardiness of {first.plan.objective:,}")
        globals()[arguments.what](first, arguments)
