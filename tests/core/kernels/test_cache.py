"""The cache of machine code, seen from whole processes."""

import json
import os
import subprocess
import sys

import pytest

PROGRAM = """
import helper
from shopsearch.core import kernel
from shopsearch.core.kernels.clock import Clock, current_clock

@kernel
def main():
    return helper.value() + 10

current_clock.set(clock := Clock())
print(main(), clock.cache_misses > 0)
"""
HELPER = "from shopsearch.core import kernel\n@kernel\ndef value():\n    return {}\n"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "helper.py").write_text(HELPER.format(1))

    def start_program(cache=tmp_path / "cache", **variables):
        environment = os.environ | {"SHOPSEARCH_CACHE": str(cache), **variables}
        line = [sys.executable, "-B", tmp_path / "program.py"]
        return subprocess.Popen(line, env=environment, stdout=subprocess.PIPE, text=True)

    return start_program


def printed(process):
    return process.communicate()[0].strip()


def test_edits_to_a_kernel_or_to_its_helper_in_another_file_take_effect(start, tmp_path):
    assert [printed(start()), printed(start())] == ["11 True", "11 False"]
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    assert printed(start()) == "12 True"
    (tmp_path / "program.py").write_text(PROGRAM.replace("10", "20"))
    assert printed(start()) == "22 True"


def test_code_compiled_under_other_settings_of_numba_is_kept_apart(start):
    assert printed(start(NUMBA_OPT="0")) == "11 True"
    assert [printed(start()), printed(start(NUMBA_NUM_THREADS="1"))] == ["11 True", "11 False"]


def test_numbas_switch_for_the_compiler_means_no_jit(process, command):
    line = "solve ta01 -m tabu --iterations 20 --json"
    output, imports = process(line, ["-X", "importtime"], NUMBA_DISABLE_JIT="1").communicate()
    assert json.loads(output)["schedule"] == json.loads(command(line).stdout)["schedule"]
    assert " numba" not in imports


def test_numbas_switch_for_bounds_leaves_the_checked_mode_on(start, tmp_path):
    (tmp_path / "program.py").write_text("""
import numpy
from shopsearch.core import kernel
from shopsearch.core.kernels.kernel import Mode, kernel_mode

with kernel_mode(Mode.CHECKED):
    try:
        kernel(lambda numbers: numbers[3])(numpy.zeros(3))
    except IndexError:
        print("caught")
""")
    assert printed(start(NUMBA_BOUNDSCHECK="0")) == "caught"


def test_it_runs_where_no_cache_can_be_written(start, tmp_path):
    # Below a file, where not even root can write.
    assert printed(start(cache=tmp_path / "helper.py" / "cache")) == "11 True"


def test_two_first_runs_at_once_leave_a_good_cache(start):
    assert [printed(process).split()[0] for process in [start(), start()]] == ["11", "11"]
    assert printed(start()) == "11 False"


def test_a_damaged_cache_is_rebuilt(start, tmp_path):
    printed(start())
    for file in (tmp_path / "cache").rglob("*.bin"):
        file.write_bytes(file.read_bytes()[:-100])
    assert [printed(start()), printed(start())] == ["11 True", "11 False"]


def test_a_first_run_compiles_what_it_uses_and_a_new_neighborhood_only_itself(process, tmp_path):
    cache = tmp_path / "cache"

    def newly_compiled(neighborhood):
        before = set(cache.rglob("*.bin"))
        line = f"solve ta01 -m tabu -n {neighborhood} --iterations 100 --json"
        output, messages = process(line, SHOPSEARCH_CACHE=str(cache)).communicate()
        names = {file.name.rpartition("_")[0] for file in set(cache.rglob("*.bin")) - before}
        assert json.loads(output)["iterations"] == 100
        assert ("Compiling" in messages) == bool(names)
        return names

    first = newly_compiled("H")
    assert {"h", "improve", "trace", "estimate"} <= first
    assert not {"h_n", "clamp", "step_toward"} & first
    assert newly_compiled("H_N") == {"h_n"}
    assert newly_compiled("H_N") == set()
