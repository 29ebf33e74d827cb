"""Moves per second of `-m tabu -n H --workers 1`, side by side with the same loop in C.

python benchmarks/speed.py YARDSTICK.c DATA_FOLDER
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import shopsearch

# About a second each, so that setting a run up does not count as search.
ITERATIONS = {"ft10": 2_000_000, "yn2": 800_000, "ta45": 500_000}
SEEDS = range(1, 6)


def main(source, data):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "yardstick")
        subprocess.run(["cc", "-O3", "-march=native", "-o", program, source], check=True)
        print("| instance | C, moves/s | shopsearch, moves/s | ratio (range over seeds) |")
        print("|---|---|---|---|")
        for name, iterations in ITERATIONS.items():
            path, theirs, ours = data / "jobshop" / name, [], []
            for seed in SEEDS:
                printed = subprocess.check_output([program, path, str(iterations), str(seed)])
                run = json.loads(printed)
                theirs.append(run["iterations"] / run["seconds"])
                result = shopsearch.solve(
                    path,
                    metaheuristic="tabu",
                    neighborhood="H",
                    workers=1,
                    iterations=iterations,
                    seed=seed,
                )
                ours.append(result.iterations / result.seconds)
            ratios = [our / their for our, their in zip(ours, theirs, strict=True)]
            print(
                f"| {name} | {statistics.median(theirs):,.0f} | {statistics.median(ours):,.0f} "
                f"| {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) |"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
