"""The mean gap on "the ten" against time, for the default and for CP-SAT, as a table and a chart.

python benchmarks/quality.py CHART.png

The default plans for its budget, so each of its points is a run. CP-SAT's come from one long run.
"""

import statistics
import sys
import tomllib
from pathlib import Path

from matplotlib.figure import Figure

import shopsearch

THE_TEN = tomllib.loads((Path(__file__).parent / "studies/the-ten.toml").read_text())["instances"]
OUR_BUDGETS, THEIR_BUDGETS, SEEDS = (0.1, 0.3, 1, 3, 10), (1, 3, 10, 30), range(2)


def gap_at(result, seconds):
    reached = [value for time, value in result.history if time <= seconds]
    return 100 * (min(reached, default=result.history[0][1]) / result.best_known - 1)


def runs(seconds, seeds, **options):
    return [
        shopsearch.solve(name, time_limit=seconds, workers=2, seed=seed, **options)
        for name in THE_TEN
        for seed in seeds
    ]


def draw(curves, path):
    axes = Figure(figsize=(6.4, 3.6), layout="constrained").subplots()
    for label, gaps in curves.items():
        axes.loglog(list(gaps), list(gaps.values()), marker="o", label=label)
        for point in gaps.items():
            axes.annotate(f"{point[1]:.2f}", point, (0, 7), textcoords="offset points", ha="center")
    for axis, ticks in ((axes.xaxis, [0.1, 0.3, 1, 3, 10, 30]), (axes.yaxis, [0.3, 1, 3, 10, 30])):
        axis.set_ticks(ticks, map(str, ticks))
    axes.set(xlabel="seconds of search, on 2 cores", ylabel="mean gap to the best known, %")
    axes.margins(0.06, 0.15)
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(title="ten hard job shops", loc="upper left")
    axes.figure.savefig(path, dpi=110)


def main(path):
    ours = {
        seconds: statistics.fmean(gap_at(result, float("inf")) for result in runs(seconds, SEEDS))
        for seconds in OUR_BUDGETS
    }
    results = runs(THEIR_BUDGETS[-1], [0], metaheuristic="cpsat", initial="mwkr")
    theirs = {
        seconds: statistics.fmean(gap_at(result, seconds) for result in results)
        for seconds in THEIR_BUDGETS
    }
    print(curves := {"the default": ours, "cpsat": theirs})
    draw(curves, path)


if __name__ == "__main__":
    main(sys.argv[1])
