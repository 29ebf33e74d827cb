"""Reading instances and schedules, and writing results."""

import json
import os
from pathlib import Path
from xml.etree import ElementTree

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import FT06, shops

import shopsearch
from shopsearch import InputError, Shop
from shopsearch.core.files.text import write_atomically
from shopsearch.plugins.reports.critical_path import critical_path

CLEAN = "2 2\n0 3 1 2\n1 4 0 1\n"
ROUTES = [[(0, 3), (1, 2)], [(1, 4), (0, 1)]]
AWKWARD_LABELS = ["007", "Säge 2", "=SUM(A1)", "<b>", "$x$", "[red]", "a,b", "'=x"]


def read(tmp_path, content):
    (tmp_path / "shop.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return shopsearch.load_instance(tmp_path / "shop.txt")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\t").rstrip(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        f"# Säge\n\n{CLEAN}\n# end".encode("cp1252"),
        "2 2\n0 3 1 2 -1 -1\n1 4.0 0 1 -1 -1 # last\n",
    ],
)
def test_the_standard_layout_reads_the_same_however_it_is_saved(tmp_path, content):
    assert read(tmp_path, content).routes() == ROUTES


@pytest.mark.parametrize(
    ("content", "labels"),
    [("1 3\n0 1", (0, 1, 2)), ("1 2\n1 5 2 1", (1, 2)), ("1 2\n25 1 23 1", (23, 25))],
)
def test_machine_numbers_are_kept(tmp_path, content, labels):
    assert read(tmp_path, content).machine_labels == labels


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "shop.txt: the file is empty"),
        ("hello", "shop.txt: this is not a layout"),
        (b"\x89PNG\0\0\1", "shop.txt: this is not a text file"),
        ("2 2\n0 3 1 2\n", "line 2: the file ends before job 2 of the 2"),
        (CLEAN + "0 1\n", "line 4: there are more lines than the header declares"),
        ("2 2\n0 3 1 -2\n1 4 0 1", "line 2: the duration -2 is negative"),
        ("2 2\n0 3 1 2\n1 4 0", "line 3: 3 numbers do not make"),
        ("2 2\n0 3 1 x\n1 4 0 1", "line 2: the duration 'x' is not a number"),
        ("2 2\n0 3 1 1_0\n1 4 0 1", "line 2: the duration '1_0' is not a number"),
        ("2 2\n0 3 1.5 2\n1 4 0 1", "line 2: the machine 1.5 is not a whole number"),
        ("2 2\n0 3 1 2\n7 4 0 1", "line 3: machine 7 is one too many"),
        ("1000000000 2\n0 1", "line 1: the header declares 1,000,000,000 jobs"),
        ("1 1\n0 1e30", "line 2: the duration 1e30 is too large"),
    ],
)
def test_a_bad_file_gets_file_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError) as raised:
        read(tmp_path, content)
    assert message in str(raised.value)
    assert "shop.txt" in str(raised.value)


@given(st.text("0123 \n-.#e", max_size=30) | st.binary(max_size=30))
def test_any_content_gives_an_instance_or_an_error_that_names_the_file(tmp_path, content):
    try:
        outcome = read(tmp_path, content).name
    except InputError as error:
        outcome = str(error)
    assert "shop" in outcome


@pytest.fixture
def labelled():
    shop = Shop.from_routes(
        {label: [(label, 1.5), ("M", 0.1)] for label in AWKWARD_LABELS}, name="$a$"
    )
    return shop, shopsearch.solve(shop, iterations=10)


def test_labels_and_decimals_survive_json_and_csv(tmp_path, labelled):
    shop, result = labelled
    shopsearch.save(result, [tmp_path / "plan.json", tmp_path / "plan.csv"])
    assert shopsearch.load_result(tmp_path / "plan.json") == result
    assert shopsearch.check(shop, tmp_path / "plan.csv").objective == 2.3
    assert "\n'=SUM(A1),0,'=SUM(A1),0,1.5\n" in (tmp_path / "plan.csv").read_text()


def test_labels_stay_text_in_a_chart(tmp_path, labelled):
    shopsearch.save(labelled[1], tmp_path / "plan.svg")
    texts = [element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()]
    assert {*AWKWARD_LABELS, "critical path"} <= set(texts)


def test_a_schedule_saved_by_a_spreadsheet_is_read(tmp_path):
    text = "Plan;;\r\n\r\nEND; Start ;Job;note;Machine;Operation\r\n1,5;0;Säge;x;7;0\r\n;;;;;\r\n"
    (tmp_path / "plan.csv").write_bytes(text.encode("cp1252"))
    assert shopsearch.check(Shop.from_routes({"Säge": [(7, 1.5)]}), tmp_path / "plan.csv").feasible


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "job,machine\n", "line 1: there is no header with the columns job, operation"),
        (
            "a.csv",
            "job,operation,machine,start,end\n0,0,0,x,1",
            "line 2: the start 'x' is not a number",
        ),
        ("a.csv", "job,operation,machine,start,end\n0,0,0,1", "line 2: the end is missing"),
        (
            "a.csv",
            "job;operation;machine;start;end\n0;0;0;0;1.234",
            "line 2: the end 1.234 is ambiguous",
        ),
        ("a.json", '{\n"schedule": [,]}', "line 2: not valid JSON"),
        ("a.json", '{"schedule": [{"job": 0}]}', 'row 1 of the schedule has no "operation"'),
        ("a.json", '{"format_version": 99, "schedule": []}', "format_version 99"),
    ],
)
def test_a_bad_schedule_file_gets_place_and_cause(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        shopsearch.check(FT06, tmp_path / name)


def test_a_stored_result_of_format_1_opens_whole():
    path = Path(__file__).parents[2] / "stored" / "result-v1.json"
    result = shopsearch.load_result(path)
    assert result.to_dict() == json.loads(path.read_text())
    assert shopsearch.check(FT06, result).objective == result.objective == 55


@settings(max_examples=40)
@given(shops())
def test_the_drawn_critical_path_spans_the_schedule(shop):
    result = shopsearch.solve(shop, metaheuristic="tabu", iterations=0, workers=1)
    path = [result.schedule[index] for index in critical_path(result)]
    assert [row.start for row in path] == [0] + [row.end for row in path[:-1]]
    assert path[-1].end == result.objective
    assert critical_path(attrs.evolve(result, objective_name="value")) == []


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(shopsearch.UsageError, match="No space left"):
        write_atomically(tmp_path / "plan.json", b"new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_output_never_replaces_the_instance(tmp_path):
    (tmp_path / "shop.csv").write_text(CLEAN)
    with pytest.raises(shopsearch.UsageError, match="the instance's own file"):
        shopsearch.solve(tmp_path / "shop.csv", output=tmp_path / "shop.csv")
