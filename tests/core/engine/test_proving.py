"""`--prove`. The time limits are never reached: each search has an iteration budget."""

import pytest
from shops import FT06

import shopsearch
from shopsearch import UsageError
from shopsearch.plugins.solvers.cpsat import CpSat

pytest.importorskip("ortools")
BUDGET = {"time_limit": 300, "workers": 2}


@pytest.mark.parametrize("iterations", [0, 2000], ids=["closes-the-gap", "raises-the-bound"])
def test_it_ends_at_the_proved_optimum(iterations):
    plain = shopsearch.solve(FT06, iterations=iterations, **BUDGET)
    result = shopsearch.solve(FT06, iterations=iterations, prove=True, **BUDGET)
    assert plain.bound < 55
    assert (plain.objective == 55) == bool(iterations)
    assert (result.objective, result.bound, result.optimal) == (55, 55, True)
    assert result.components["prove"]
    assert result.iterations == iterations
    assert ("improved" in result.notes[0], "proved it optimal" in result.notes[0]) == (
        not iterations,
        True,
    )
    seconds, values = zip(*result.history, strict=True)
    assert list(seconds) == sorted(seconds)
    assert list(values) == sorted(set(values), reverse=True)


def test_a_target_that_the_search_meets_ends_the_run():
    result = shopsearch.solve(FT06, target=55, prove=True, **BUDGET)
    assert (result.objective, result.optimal) == (55, False)


def test_the_schedule_is_kept_if_the_exact_method_refuses(monkeypatch):
    def refuse(self, searches):
        raise UsageError("it cannot")

    monkeypatch.setattr(CpSat, "tasks", refuse)
    result = shopsearch.solve(FT06, iterations=2000, prove=True, **BUDGET)
    assert (result.objective, result.notes) == (55, ["nothing is proved, as it cannot"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("ta01 --iterations 10", "needs a time limit"),
        ("ta01 -m cpsat", "drop --prove"),
        ("ta001", "flowshop has none"),
    ],
)
def test_it_refuses_before_any_search(command, options, message):
    run = command(f"solve {options} --prove")
    assert run.returncode == 2
    assert message in run.stderr
