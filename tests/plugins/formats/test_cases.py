"""Small inputs that were once misread or refused, each with its right value."""

from pathlib import Path

import pytest

import shopsearch
from shopsearch import ShopsearchError

CASES = Path(__file__).parents[2] / "cases"
TARDY = {"objective": "total-tardiness"}


def case(number):
    return min(CASES.glob(f"{number:02}_*"), key=lambda path: len(path.name))


@pytest.mark.parametrize(
    ("number", "options", "value", "note"),
    [
        (1, {}, 5, "--column duration=unit-time"),
        (1, {"column": "duration=unit-time"}, 35, None),
        (2, {}, 10, None),
        (3, {}, 14, None),
        (5, {}, 8, None),
        (7, {}, 13, None),
        (8, {}, 10, None),
        (9, {}, 9, None),
        (10, {}, 11, None),
        (11, {}, 9, "--column start=pinned"),
        (11, {"column": {"start": "pinned"}}, 12, None),
        (12, {}, 9, None),
        (13, {}, 10, "-p selection"),
        (13, {}, 10, "'deadline' is taken as a due date"),
        (13, {"problem": "selection"}, 1300, None),
        (14, TARDY, 8, None),
        (15, {"unit": "hours"}, 40, None),
        (15, {"unit": "hours", **TARDY}, 0, None),
        (16, {"unit": "days", **TARDY}, 1, None),
        (17, {}, 6, None),
        (18, {"objective": "total-setup"}, 1, None),
        (19, {"initial": CASES / "19_partial_plan.csv", "now": "1"}, 11, None),
        (20, {}, 5, "red"),
        (21, {}, 10, None),
        (22, {}, 21, "--format parallel-machines"),
        (22, {"format": "parallel-machines"}, 8, None),
        (23, {}, 12, "2 lines from line 7"),
        (24, {}, 7, None),
        (25, {}, 8, None),
        (25, {"problem": "jobshop", **TARDY}, 1, None),
        (25, TARDY, 1, None),
        (26, {}, 11, None),
        (27, {"problem": "openshop"}, 10, None),
        (28, {}, 8, None),
        (30, {}, 9, None),
        (32, {}, 7, None),
        (34, {}, 14, None),
        (36, {}, 6, None),
        (37, {}, 7, "matrix of durations"),
        (38, {}, 5, None),
    ],
)
def test_each_case_has_its_value(number, options, value, note):
    result = shopsearch.solve(case(number), **options, iterations=400, workers=1, jit=False)
    assert result.objective == value
    assert note is None or any(note in text for text in result.notes)
    assert note or not any("not used" in text for text in result.notes)


@pytest.mark.parametrize("number", [15, 16])
def test_dates_ask_for_the_unit(number):
    with pytest.raises(ShopsearchError, match="add --unit"):
        shopsearch.load_instance(case(number))


def test_a_layout_that_the_content_cannot_settle_names_its_formats(tmp_path):
    (path := tmp_path / "square.txt").write_text("2\n2\n2 1\n4 1\n4 2\n")
    with pytest.raises(ShopsearchError, match="--format due-rows or --format hybrid-rows"):
        shopsearch.load_instance(path)
