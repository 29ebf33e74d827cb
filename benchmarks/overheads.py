"""What a run costs besides its search: start-up, compiling, memory, threads and a study's pace.

python benchmarks/overheads.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import shopsearch


def measure(line, **environment):
    """Seconds and peak megabytes of a whole process."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    command = [sys.executable, "-m", "shopsearch", *line.split()]
    process = subprocess.Popen(command, env=os.environ | environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {line}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def pace(workers, seed):
    result = shopsearch.solve("ta41", time_limit=2, workers=workers, seed=seed)
    return result.iterations / result.seconds


def main():
    with tempfile.TemporaryDirectory() as folder:
        line, cache = "solve ta21 --iterations 1000", {"SHOPSEARCH_CACHE": folder}
        print("first run: {:.1f} s, {:.0f} MB".format(*measure(line, **cache)))
        print(f"later runs: {statistics.median(measure(line, **cache)[0] for _ in range(5)):.2f} s")
        print(f"ta71: {measure('solve ta71 -t 2', **cache)[1]:.0f} MB")
        measure("solve ta21 -m tabu --iterations 10")
        seconds, _ = measure(f"compare ta21 -m tabu --runs 1000 -t 0.1 --jobs 2 -o {folder}/study")
        print(f"1,000 runs of 0.1 s on 2 cores: {seconds:.1f} s")
    ratios = [pace(2, seed) / pace(1, seed) for seed in range(3)]
    print(f"moves per second, 2 workers over 1: {', '.join(f'{ratio:.2f}' for ratio in ratios)}")


if __name__ == "__main__":
    main()
