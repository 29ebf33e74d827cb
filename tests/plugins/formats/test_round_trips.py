"""Whatever shopsearch writes, each of its commands reads."""

import io
import tracemalloc
from pathlib import Path

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import shopsearch
from shopsearch import InputError, Shop, UsageError
from shopsearch.core import Source, read_table
from shopsearch.core.files import tables

SIZES = "jobs=4,machines=3"
INSTANCES = {
    "jobshop": shopsearch.generate(f"jobshop:{SIZES}"),
    "flexible": shopsearch.generate(f"flexible:{SIZES}"),
    "openshop": shopsearch.generate(f"openshop:{SIZES}"),
    "flowshop": shopsearch.generate(f"flowshop:{SIZES}"),
    "selection": shopsearch.generate(f"selection:{SIZES}"),
}


def written_files(problem):
    """In each format that can hold the routes."""
    for entry in shopsearch.list_components("format"):
        for suffix in (".txt", ".xlsx") if entry["name"] in ("table", "backlog") else (".txt",):
            try:
                file = entry["name"] + suffix
                shopsearch.convert(INSTANCES[problem], file, to=entry["name"], lossy=True)
                yield file
            except UsageError:
                pass


@pytest.mark.parametrize("problem", INSTANCES)
def test_every_written_format_goes_through_every_command(command, problem):
    files = list(written_files(problem))
    assert "json.txt" in files
    assert len(files) >= 3
    for file in files:
        for line in (
            f"solve {file} -p {problem} --iterations 0 --no-jit -o plan.json",
            f"check {file} plan.json",
            f"check {file} plan.json -p {problem}",
            f"convert {file} -p {problem} -o again.json",
            f"solve again.json --initial plan.json -p {problem} --iterations 0 --no-jit",
        ):
            run = command(line)
            assert run.returncode == 0, f"{line}\n{run.stderr}"
        assert shopsearch.preview(file, problem=problem).components["problem"].startswith(problem)


@settings(max_examples=40)
@given(st.lists(st.text("ax_0415F=' \n\r", min_size=1, max_size=12), min_size=3, max_size=3))
@example(["a_x0041_b", "_x005F_x0041_", "_x0041__x0042_"])
@example([" ", "\r\n ", "a\r"])
def test_any_label_passes_the_check_of_its_own_plan(tmp_path_factory, labels):
    job, machine, other = labels[0] + "j", "m" + labels[1], labels[2] + "o"
    shop, folder = Shop.from_routes({job: [(machine, 1), (other, 2)]}), tmp_path_factory.mktemp("p")
    files = [folder / f"plan.{suffix}" for suffix in ("xlsx", "csv", "json")]
    shopsearch.solve(shop, iterations=0, jit=False, output=files)
    assert [shopsearch.check(shop, file).violations for file in files] == [()] * 3


def test_a_formatted_far_corner_and_an_error_cell_cost_no_memory():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("job", "machine", "duration", "due"), ("a", "saw", 3, "#N/A")]:
        book.active.append(row)
    book.active["Z1048576"].number_format = "0.00"
    book.save(content)
    tracemalloc.start()
    (record,) = read_table(Source("shop.xlsx", content.getvalue()), ["job"]).records
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (record.line, record.cells["due"]) == (2, "#N/A")
    assert peak < 20_000_000


def test_a_table_away_from_the_corner_keeps_its_lines():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["C4"], book.active["C6"] = "job", "a"
    book.save(content)
    (record,) = read_table(Source("shop.xlsx", content.getvalue()), ["job"]).records
    assert (record.line, record.text("job")) == (6, "a")


def test_a_table_over_the_limit_is_refused_before_any_row_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("shopsearch.plugins.formats.shop_table.MAX_OPERATIONS", 3)
    shop = "job,machine,duration\na,saw,1\n\nb,saw,1\nc,saw,1\n"
    setups = "\nSetups\nfrom,to,duration\n" + "".join(f"{a},{b},1\n" for a in "abc" for b in "abc")
    (file := Path(tmp_path, "shop.csv")).write_text(shop + setups)
    assert shopsearch.load_instance(file).has_setups
    file.write_text(shop + "d,saw,1\n" * 5)
    monkeypatch.setattr(tables, "Record", None)
    with pytest.raises(InputError, match="line 7: the table may have 3 rows at most"):
        shopsearch.load_instance(file)
