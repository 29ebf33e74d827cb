"""Whatever shopsearch writes, each of its commands reads."""

import io
import tracemalloc
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import attrs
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


@pytest.mark.parametrize(
    "text",
    [
        "".join(map(chr, [*range(9), 11, 12, *range(14, 32)])),
        "\ufffe\uffff",
        "_x0041\ufffe_xFFFE_\0x0041_",
        "\ud800",
    ],
    ids=["controls", "noncharacters", "like escapes", "surrogate"],
)
def test_what_xml_forbids_in_a_label_spoils_no_workbook_or_chart(tmp_path, text):
    shop = Shop.from_routes({f"a{text}b": [(f"m{text}n", 1)]})
    result = shopsearch.solve(shop, iterations=0, jit=False, workers=1)
    result = attrs.evolve(result, instance=text)
    shopsearch.save(result, [tmp_path / "plan.xlsx", tmp_path / "plan.svg"])
    is_lost = text == "\ud800"  # half a character, which the reader's UTF-8 cannot hold
    shopsearch.convert(shop, tmp_path / "shop.xlsx", lossy=is_lost)
    ElementTree.parse(tmp_path / "plan.svg")
    for name in ("plan.xlsx", "shop.xlsx"):
        with zipfile.ZipFile(tmp_path / name) as book:
            for part in book.namelist():
                ElementTree.fromstring(book.read(part))
    if not is_lost:
        assert shopsearch.check(shop, tmp_path / "plan.xlsx").feasible
        again = shopsearch.load_instance(tmp_path / "shop.xlsx")
        assert (again.job_labels, again.machine_labels) == (shop.job_labels, shop.machine_labels)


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
