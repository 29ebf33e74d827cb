"""Steps a second of a walk that Python drives, and the time of `plugin check`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import shopsearch
from shopsearch.testing import new_plugin

STEPS = 50_000


def steps_per_second(seed):
    with shopsearch.walk("ta21", neighborhood="N7", seed=seed) as walk:
        walk.run("arc-tabu", iterations=1000)
        walk.make(walk.moves()["cost"].argmin())
        begun = time.perf_counter()
        for _ in range(STEPS):
            walk.make(walk.moves()["cost"].argmin())
        return STEPS / (time.perf_counter() - begun)


def seconds_of_checks(folder):
    """Of two neighborhoods: with an empty cache, and after an edit."""
    file = new_plugin("first", "neighborhood", folder) / "first.py"
    text = file.read_text()
    text += text.replace('"first"', '"second"').replace("def generate", "def other")
    command = [str(Path(sys.executable).with_name("shopsearch")), "plugin", "check", str(file)]
    for source in (text, text.replace("min(3,", "min(4,")):
        file.write_text(source)
        begun = time.perf_counter()
        subprocess.run(
            command, check=True, env=os.environ | {"SHOPSEARCH_CACHE": f"{folder}/cache"}
        )
        yield round(time.perf_counter() - begun, 1)


if __name__ == "__main__":
    print("steps a second:", [round(steps_per_second(seed)) for seed in range(3)])
    with tempfile.TemporaryDirectory() as scratch:
        print("plugin check, seconds:", list(seconds_of_checks(scratch)))
