"""The moments that a user gives as `start` and `now`."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

import shopsearch

MONDAY = Path(__file__).parents[3] / "examples" / "factory" / "monday"
QUICK = {"objective": "total-tardiness", "iterations": 0, "jit": False, "workers": 1}
MOMENT = datetime(2031, 3, 4, 6, 0, 7, 123457)


@pytest.mark.parametrize("option", ["start", "now"])
@pytest.mark.parametrize("moment", [MOMENT, str(MOMENT)], ids=["datetime", "text"])
def test_a_moment_counts_to_the_whole_second(option, moment):
    cut, whole = (
        shopsearch.solve(MONDAY, **{option: given}, **QUICK)
        for given in (moment, MOMENT.replace(microsecond=0))
    )
    assert cut.to_dict()["schedule"] == whole.to_dict()["schedule"]
    assert cut.helpers == whole.helpers
    assert cut.details == whole.details


@pytest.mark.parametrize("option", ["start", "now"])
def test_a_moment_with_a_zone_is_refused_by_name(option):
    with pytest.raises(shopsearch.UsageError, match=f"--{option} .* has a time zone"):
        shopsearch.solve(MONDAY, **{option: MOMENT.replace(tzinfo=UTC)}, **QUICK)
