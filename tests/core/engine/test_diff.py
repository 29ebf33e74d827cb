"""Comparing two plans, and how a nearest plan is stored."""

import copy
import json
import pickle
from datetime import datetime
from pathlib import Path

import attrs
import numpy as np
import pytest

import shopsearch
from shopsearch import Diff, InputError, NoPlanError, Plant, Result, Row, Shop, UsageError, diff
from shopsearch.core import Source, with_helpers

QUICK = {"iterations": 20, "workers": 1, "jit": False}
DATED = {"unit": "hours", "origin": "2031-03-03T06:00:00"}
SAW = Shop.from_routes({"a": [("saw", 5)], "b": [("saw", 4)]})
CLASH = Plant.of(SAW).with_deadlines({"a": 5, "b": 6})


def plan(rows, due=None, **details):
    """A row is a job, a machine, a start, an end and any helpers."""
    if due:
        details["jobs"] = [{"job": job, "due": time} for job, time in due.items()]
    return Result(
        instance="shop",
        problem="jobshop",
        objective=0,
        objective_name="makespan",
        bound=None,
        best_known=None,
        optimal=False,
        iterations=0,
        seconds=0,
        seed=0,
        workers=1,
        components={},
        history=[],
        schedule=[with_helpers(Row(row[0], 0, *row[1:4]), row[4:]) for row in rows],
        details=details,
    )


def jobs(entries):
    return [entry.job for entry in entries]


DUE = {"ran": 9, "moved": 20, "handed": 11, "shifted": 14, "delayed": 20, "early": 25}
OLD = plan(
    [
        ("ran", "saw", 0, 4),
        ("moved", "saw", 5, 8),
        ("handed", "drill", 8, 10, "Ann"),
        ("shifted", "saw", 10, 13),
        ("delayed", "drill", 13, 15),
        ("early", "saw", 28, 30),
        ("gone", "drill", 30, 31),
    ],
    DUE,
    **DATED,
)
NEW = plan(
    [
        ("ran", "saw", 0, 5),
        ("moved", "mill", 5, 8),
        ("handed", "drill", 8, 10, "Bo"),
        ("shifted", "saw", 12, 15),
        ("delayed", "drill", 15.5, 17.5),
        ("early", "saw", 20, 22),
        ("rush", "saw", 5, 12),
    ],
    DUE | {"rush": 10},
    now=5,
    tolerance=2,
    change_cost=10,
    price_of_changes=41.5,
    **DATED,
)


def test_operations_are_changed_shifted_or_started():
    """A shift of just the tolerance is no change, and a row that starts just now is open."""
    found = diff(OLD, NEW)
    assert {entry.job: entry.differs_in for entry in found.changed} == {
        "moved": ("machine",),
        "handed": ("helpers",),
        "delayed": ("start",),
        "early": ("start",),
    }
    assert (found.open_count, found.shifted_count, found.share_changed) == (5, 1, 0.8)
    assert [(one.job, one.old.end, one.new.end) for one in found.overruns] == [("ran", 4, 5)]
    assert jobs(found.new_operations) == jobs(found.new_jobs) == ["rush"]
    assert jobs(found.removed_operations) == jobs(found.removed_jobs) == ["gone"]


def test_the_jobs_that_pay_come_worst_first():
    found = diff(OLD, NEW)
    assert [(one.job, one.delay, one.added_lateness) for one in found.later_jobs] == [
        ("shifted", 2, 1),
        ("delayed", 2.5, 0),
        ("ran", 1, 0),
    ]
    assert (jobs(found.became_late), jobs(found.became_on_time)) == (["shifted"], ["early"])
    for line in [
        "4 of 5 open operations changed (80%): 1 in machine, 1 in operator or tool, "
        "2 in start by more than 2 hours; 1 shifted by no more than that",
        "the new plan paid 41.5 for changes and shifts, at 10 for a change",
        "  rush ends at Mon 2031-03-03 18:00, late by 2 hours",
        "  shifted by 2 hours, adding 1 hour of lateness",
        "  job handed operation 0: with Bo, was Ann",
        "  job ran operation 0: ends at Mon 2031-03-03 11:00, 1 hour later",
    ]:
        assert line in found.summary().splitlines()
    assert "median" not in found.summary()


def test_each_plan_is_judged_by_its_own_due_dates():
    rows = [("a", "saw", 0, 5)]
    found = diff(plan(rows, {"a": 5}), plan(rows, {"a": 3}))
    assert (jobs(found.became_late), found.later_jobs) == (["a"], ())


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_the_old_plan_may_be_any_file(command, suffix):
    shopsearch.save(attrs.evolve(OLD, details=DATED), f"old{suffix}")
    shopsearch.save(NEW, "new.json")
    run = command(f"diff old{suffix} new.json")
    assert (run.returncode, run.stdout, run.stderr) == (0, diff(OLD, NEW).summary() + "\n", "")
    printed = json.loads(command(f"diff old{suffix} new.json --json").stdout)
    assert Diff.from_dict(printed).to_dict() == printed
    assert jobs(Diff.from_dict(printed).became_late) == ["shifted"]


def test_frames_and_records_are_plans_too():
    for old in (OLD.to_dataframe(), OLD.records(), OLD.schedule):
        assert diff(old, NEW).summary() == diff(OLD, NEW).summary()
    numbers = diff([], [tuple(np.arange(5))]).to_dict()
    assert json.loads(json.dumps(numbers))["new_jobs"][0]["new_end"] == 4


def test_what_tables_do_not_tell_is_said():
    found = diff(OLD.records(), NEW.records())
    assert (found.unit, found.tolerance, found.open_count) == ("minutes", 180, 6)
    assert "median length" in found.summary()
    assert "neither plan has due dates" in found.summary()
    assert jobs(diff(OLD, NEW.records()).became_late) == ["shifted"]
    unstaffed = diff([tuple(row) for row in OLD.schedule], NEW)
    assert "handed" not in jobs(unstaffed.changed)
    assert "only one plan names operators" in unstaffed.summary()


def test_units_and_origins_may_differ():
    hours = plan([("a", "saw", 1, 2.5)], {"a": 2}, now=0.5, tolerance=0.5, **DATED)
    minutes = plan([("a", "saw", 420, 510)], unit="minutes", origin="2031-03-03T00:00:00")
    found = diff(hours, minutes)
    assert (found.changed, found.shifted_count, found.later_jobs) == ((), 0, ())
    assert (found.unit, found.tolerance, found.now) == ("minutes", 30, None)
    assert diff([], hours).new_jobs[0].new_lateness == 0.5
    assert diff(hours, plan([], unit="minutes")).removed_jobs[0].old_lateness == 30


def test_reading_options_say_what_a_table_means(command):
    header = "job,operation,machine,start,end\n"
    Path("plain.csv").write_text(f"{header}a,0,saw,1,2\n")
    Path("dated.csv").write_text(f"{header}a,0,saw,04/03/2031 07:00,04/03/2031 08:00\n")
    assert "--dates dmy" in command("diff plain.csv dated.csv").stderr
    run = command("diff plain.csv dated.csv --dates dmy")
    assert run.returncode == 2
    assert "plain.csv: its times are numbers, and others are dates: add --unit and" in run.stderr
    run = command("diff plain.csv dated.csv --dates dmy --unit h --start 2031-03-04T06:00")
    assert run.stdout.startswith("none of 1 open operation changed\n")


def test_a_label_that_a_table_trims_still_matches(tmp_path):
    spaced = plan([(" a ", "saw ", 0, 1)])
    shopsearch.save(spaced, table := tmp_path / "plan.csv")
    for found in (diff(spaced, table), diff(table, spaced)):
        assert (found.open_count, found.changed, found.new_jobs) == (1, (), ())


@pytest.mark.parametrize(
    ("old", "options", "words"),
    [
        ([("a", 0, "saw", 0, 1)] * 2, {}, "the old plan: job a operation 0 is scheduled twice"),
        ([("a", 0, "saw", "soon", 1)], {}, "has 'soon' for a time"),
        ([("a", 0, "saw", 0, float("nan"))], {}, "has nan for a time"),
        ([("a", 0, "saw", *[datetime(2031, 3, 3).astimezone()] * 2)], {}, "time zone"),
        ([("a", 0)], {}, "a schedule is a list of rows"),
        (OLD, {"unit": "days"}, "--unit has no effect"),
        (OLD, {"start": "2031-01-01"}, "--start has no effect"),
    ],
)
def test_bad_input_gets_its_cause(old, options, words):
    with pytest.raises((InputError, UsageError), match=words):
        diff(old, NEW, **options)


def test_a_solve_from_a_plan_stores_what_diff_finds(tmp_path):
    shop = SAW.with_jobs(due=[20, 4])
    old = plan([("a", "saw", 0, 5), ("c", "saw", 5, 6)], {"a": 3})
    new = shopsearch.solve(shop, initial=old, output=tmp_path / "new.json", **QUICK)
    assert new.diff == diff(old, new) == shopsearch.load_result(tmp_path / "new.json").diff
    assert new.format_version == 1
    assert new.details["changes"] == {"machine": 0, "order": 0, "new": 1}
    for words in ("new jobs: b ends at", "became on time: a", "removed jobs: c"):
        assert words in new.summary()
    assert shopsearch.solve(shop, **QUICK).diff is None


def test_the_gist_cuts_long_lists():
    many = plan([(f"J{n}", "saw", n, n + 1) for n in range(50)])
    assert diff([], many).gist()[1] == (
        "new jobs: J0 ends at 1; J1 ends at 2; J2 ends at 3; and 47 more"
    )


@pytest.fixture
def failure(tmp_path):
    with pytest.raises(NoPlanError) as raised:
        shopsearch.solve(CLASH, output=tmp_path / "nearest.json", **QUICK)
    return raised.value


def test_only_a_nearest_plan_has_version_two(failure, tmp_path):
    path = tmp_path / "nearest.json"
    stored = shopsearch.load_result(path)
    assert json.loads(path.read_text())["format_version"] == stored.format_version == 2
    assert stored.violations == failure.result.violations != ()
    assert stored.summary().startswith("NOT VALID: this is only the nearest plan")
    assert "bound" not in stored.summary()
    assert (NEW.format_version, NEW.warning, NEW.violations) == (1, None, ())
    with pytest.raises(InputError, match="needs a newer shopsearch"):  # as older releases ask
        Source.open(path).require_version(stored.format_version, 1)


def test_a_nearest_plan_fails_check_and_diff_says_what_it_is(failure, tmp_path, caplog):
    result = failure.result
    shopsearch.save(result, files := [tmp_path / f"p.{end}" for end in ("json", "csv", "xlsx")])
    for given in (*files, result, result.records(), result.to_dataframe()):
        assert "deadline" in shopsearch.check(CLASH, given).violations[0]
        assert diff(result.schedule, given).summary().startswith("the new plan is a nearest plan")
        assert diff(given, result.schedule).nearest == ("old",)
    assert not caplog.records


def test_the_error_can_be_copied_and_pickled(failure):
    for twin in (copy.copy(failure), copy.deepcopy(failure), pickle.loads(pickle.dumps(failure))):
        assert str(twin) == str(failure)
        assert vars(twin) == vars(failure)


def test_a_failed_output_does_not_hide_that_the_plan_is_only_the_nearest(command):
    shopsearch.convert(CLASH, "clash.json")
    Path("broken.py").write_text(
        "from shopsearch.core import Report\n"
        "class Broken(Report):\n"
        "    name, suffixes = 'broken', ('.bad',)\n"
        "    def render(self, result, suffix): raise OSError('full')\n"
    )
    line = "solve clash.json --iterations 20 --workers 1 --no-jit"
    for outputs, code in [("-o plan.csv", 1), ("--plugin broken.py -o plan.bad", 2)]:
        run = command(f"{line} {outputs}")
        assert (run.returncode, run.stdout[:9]) == (code, "NOT VALID")
        assert "deadline" in run.stderr


STORED = diff(OLD, NEW).to_dict()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"violations": "late"}, '"violations" must be a list of sentences'),
        ({"violations": [3]}, '"violations" must be a list of sentences'),
        ({"format_version": 2}, 'it has no "violations"'),
        ({"format_version": 3}, "is not 1 or 2"),
        ({"diff": None}, '"diff" cannot be None'),
        ({"diff": {}}, '"diff" has no "unit"'),
        ({"diff": STORED | {"unit": "ages"}}, '"unit" of "diff" cannot be'),
        ({"diff": STORED | {"origin": "then"}}, '"origin" of "diff" cannot be'),
        ({"diff": STORED | {"tolerance": float("inf")}}, '"tolerance" of "diff" cannot be inf'),
        ({"diff": STORED | {"changed": [7]}}, 'entry 1 of "changed" of "diff" cannot be 7'),
    ],
)
def test_a_damaged_result_gets_one_message(tmp_path, keys, words):
    (path := tmp_path / "plan.json").write_text(json.dumps(NEW.to_dict() | keys))
    with pytest.raises(InputError, match=f"plan.json: .*{words}"):
        shopsearch.load_result(path)
