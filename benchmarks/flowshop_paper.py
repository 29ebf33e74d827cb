"""Bożejko, Idzikowski and Wodecki's experiment: 1,000 tabu iterations from NEH, with setups.

python benchmarks/flowshop_paper.py DATA_FOLDER
"""

import statistics
import sys
from pathlib import Path

import numpy as np

import shopsearch

# The paper names neither its tabu rules nor its no-idle machines.
METHOD = "tabu:tenure=7"
CASES = ["setups 1 to 9", "SDST50", "SDST125", "SDST50, machines 1 and 3 no-idle"]


def with_short_setups(shop, seed):
    shape = shop.machine_count, shop.job_count, shop.job_count
    return shop.with_setups(np.random.RandomState(seed).randint(1, 10, shape))


def cases(data):
    medium, long = (
        [shopsearch.load_instance(path) for path in sorted(data.glob(f"flowshop-sdst/{name}_*"))]
        for name in ("SDST50", "SDST125")
    )
    short = [with_short_setups(shop, seed) for seed, shop in enumerate(medium)]
    return zip(
        [short, medium, long, medium], [*["flowshop"] * 3, "flowshop:no_idle=1+3"], strict=True
    )


def cell(shops, problem, moves, evaluator):
    common = {"problem": problem, "metaheuristic": METHOD, "initial": "neh", "workers": 1}
    # Exact swaps cost O(jobs * machines) each: cut those runs off, and say so.
    options = {"neighborhood": moves, "evaluator": evaluator, "time_limit": 1, "iterations": 1000}
    starts = [shopsearch.solve(shop, **common, iterations=0).objective for shop in shops]
    runs = [shopsearch.solve(shop, **common, **options) for shop in shops]
    gain = statistics.fmean(1 - r.objective / start for r, start in zip(runs, starts, strict=True))
    seconds, cut = statistics.fmean(r.seconds for r in runs), sum(r.iterations < 1000 for r in runs)
    return f"{100 * gain:.2f}% in {seconds:.2f} s" + f" ({cut} cut off)" * bool(cut)


def main(data):
    print(f"| moves | evaluator | {' | '.join(CASES)} |")
    columns = list(cases(data))
    for kind in ("insert", "swap"):
        pruned = [(f"block-{kind}", name) for name in ("delta", "delta:verify=20", "accelerated")]
        for variant in [*pruned, (kind, "accelerated")]:
            print("|", " | ".join([*variant, *(cell(*case, *variant) for case in columns)]), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
