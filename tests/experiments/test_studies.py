"""`compare`, `report` and `tune`, on this machine and on a Dask cluster of its own."""

import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from rivals import MOODY, stamps, wait_for, write_plugin
from scipy import stats
from shops import FT06

import shopsearch
from shopsearch import UsageError
from shopsearch.core import Neighborhood
from shopsearch.experiments import Report, Study, charts
from shopsearch.experiments.statistics import Gaps, critical_difference, duels, friedman, holm
from shopsearch.experiments.study import Run, sole_use
from shopsearch.plugins.problems.jobshop import RIGHT, ShopGraph

ROOT = Path(__file__).parents[2]


def test_three_commands_lead_from_an_idea_to_a_table(command):
    command("plugin new their-moves --kind neighborhood")
    run = command(
        "compare ta01 ta02 -m tabu -n H -n N7 -n their-moves --runs 3 --iterations 500 -o study"
    )
    assert run.returncode == 0
    assert "18 of 18 runs" in run.stdout
    assert r"tabu H & tabu N7 & tabu their-moves \\" in Path("study/report.tex").read_text()
    assert Path("study/report.html").read_text().count("<svg") == 4
    assert len(list(Path("study").glob("report-*.pdf"))) == 4
    assert "There are too few instances: 2" in run.stdout
    assert f"shopsearch {shopsearch.__version__}" in run.stdout
    assert command("report study").stdout == run.stdout
    study = Study.open("study")
    first = study.runs[0]
    alone = shopsearch.solve(
        "ta01", metaheuristic="tabu", neighborhood="H", iterations=500, workers=1
    )
    assert shopsearch.load_result(study.path(first)).schedule == alone.schedule
    assert first.statistics["versions"]["shopsearch"] == shopsearch.__version__
    assert command(f"check ta01 {study.path(first)}").returncode == 0
    cells = list(csv.DictReader(Path("study/report.csv").read_text().splitlines()))
    assert float(cells[0]["mean"]) == pytest.approx(sum(r.objective for r in study.runs[::6]) / 3)
    assert 5 < float(cells[0]["neighborhood_size"]) < 100


def test_a_second_compare_makes_only_what_is_missing_or_changed(tmp_path):
    plugin, instance = write_plugin(tmp_path, "places"), tmp_path / "shop.txt"
    shopsearch.generate("jobshop", output=instance)

    def newly_made(**changes):
        before = stamps(tmp_path / "study")
        options = {
            "metaheuristic": "tabu",
            "neighborhood": ["H", "mine"],
            "runs": 2,
            "iterations": 50,
        }
        study = shopsearch.compare(
            [instance, "ta01"],
            output=tmp_path / "study",
            plugins=[plugin],
            jobs=1,
            **options | changes,
        )
        after = stamps(tmp_path / "study")
        assert before.items() <= after.items()
        assert len(study.finished) == len(study.runs)
        return {
            (run.instance, run.contender, run.seed)
            for run in study.runs
            if f"{run.key}.json" not in before
        }

    assert len(newly_made()) == 8
    assert newly_made() == set()
    assert {seed for _, _, seed in newly_made(runs=3)} == {2}
    assert len(newly_made(iterations=60)) == 8
    (tmp_path / "places.py").write_text("PLACE = 2 # edited")
    assert {contender for _, contender, _ in newly_made()} == {"tabu mine"}
    shopsearch.generate("jobshop", seed=1, output=instance)
    assert {name for name, _, _ in newly_made()} == {"shop"}


def test_after_a_kill_the_same_command_finishes_the_study(process, tmp_path):
    (tmp_path / "moody.py").write_text(MOODY)
    line = "compare ta01 -m dawdles --plugin moody.py --runs 24 --iterations 20 -o study"
    killed = process(line)
    wait_for(lambda: len(stamps(tmp_path / "study")) >= 3 or killed.poll() is not None)
    killed.kill()
    killed.communicate()
    before = stamps(tmp_path / "study")
    assert "not run yet" in str(shopsearch.report(tmp_path / "study"))
    assert "24 of 24 runs" in process(line).communicate()[0]
    assert before.items() < stamps(tmp_path / "study").items()


def test_a_run_that_raises_or_dies_is_recorded_and_the_rest_go_on(tmp_path):
    (tmp_path / "moody.py").write_text(MOODY)
    options = {"metaheuristic": ["dies", "raises", "tabu"], "plugins": [tmp_path / "moody.py"]}
    study = shopsearch.compare([FT06], **options, runs=1, iterations=20, output=tmp_path / "study")
    assert [run.contender for run in study.finished] == ["tabu"]
    assert "its process died" in study.runs[0].error
    assert "moody.py, line 8: RuntimeError: out of ideas" in str(shopsearch.report(study.folder))


def test_a_death_does_not_fail_the_run_that_waited_behind_it(tmp_path):
    (tmp_path / "moody.py").write_text(MOODY)
    methods = ["tabu:tenure=1", "dies", *(f"tabu:tenure={tenure}" for tenure in range(2, 6))]
    options = {"metaheuristic": methods, "plugins": [tmp_path / "moody.py"], "jobs": 1}
    study = shopsearch.compare([FT06], **options, runs=1, iterations=20, output=tmp_path / "study")
    assert [run.contender for run in study.runs if run.objective is None] == ["dies"]


def test_an_overrun_is_reported_and_its_process_replaced(tmp_path):
    (tmp_path / "moody.py").write_text(MOODY)
    options = {"metaheuristic": ["spins", "counts"], "plugins": [tmp_path / "moody.py"], "jobs": 1}
    study = shopsearch.compare([FT06], **options, runs=2, time_limit=0.3, output=tmp_path / "study")
    assert [(run.error, run.statistics["overran"]) for run in study.runs[:2]] == [
        (None, True),
        (None, False),
    ]
    assert re.search(r"Runs that overran\n.*\n +ft06 +spins +0", str(Report(study)))


def test_a_second_study_cannot_enter_a_folder_that_is_in_use(tmp_path):
    options = {"runs": 1, "iterations": 0, "output": tmp_path / "study"}
    with sole_use(tmp_path / "study"), pytest.raises(UsageError, match="another study is running"):
        shopsearch.compare([FT06], **options)
    assert not (tmp_path / "study" / "study.json").exists()
    assert shopsearch.compare([FT06], **options).finished


def test_a_run_file_with_wrong_contents_is_made_again(tmp_path):
    options = {"metaheuristic": "tabu", "runs": 6, "iterations": 9, "output": tmp_path, "jobs": 1}
    study = shopsearch.compare([FT06], **options)
    files = [study.path(run) for run in study.runs]
    changes = [{"objective": "low"}, {"objective": 55}, {"history": []}, {"study": {"a": "b"}}]
    for file, change in zip(files, changes, strict=False):
        file.write_text(json.dumps(json.loads(file.read_text()) | change))
    shutil.copy(files[5], files[4])
    assert str(shopsearch.report(tmp_path)).count("is damaged") == 5
    again = shopsearch.compare([FT06], **options)
    assert [run.objective for run in again.runs] == [run.objective for run in study.runs]


def test_a_contender_may_have_settings_for_one_instance(tmp_path):
    contender = {"metaheuristic": "tabu", "on": {"ta01": {"metaheuristic": "tabu:tenure=3"}}}
    options = {"contenders": [contender], "runs": 1, "iterations": 9, "jobs": 1}
    study = shopsearch.compare([FT06, "ta01"], **options, output=tmp_path)
    methods = [
        shopsearch.load_result(study.path(r)).components["metaheuristic"] for r in study.runs
    ]
    assert ["tenure=3" in method for method in methods] == [False, True]
    with pytest.raises(UsageError, match="has no setting 'ta01'"):
        shopsearch.compare([FT06], **options, output=tmp_path)


def test_a_report_says_that_it_compares_only_the_first_rank(tmp_path):
    options = {"objective": ["tardy-jobs", "makespan"], "runs": 1, "iterations": 0}
    study = shopsearch.compare(["ta01_f13"], **options, output=tmp_path)
    assert "only the first is compared" in str(shopsearch.report(tmp_path))
    assert (
        "makespan" in shopsearch.load_result(study.path(study.runs[0])).details["objective_parts"]
    )


def test_tune_does_not_take_a_full_disk_for_a_bad_trial(monkeypatch):
    def store(study, run, *outcome):
        if run.contender == "tuned":
            refusals.append(run)
            raise UsageError("cannot write: No space left on device")
        real_store(study, run, *outcome)

    refusals, real_store = [], Study._store
    monkeypatch.setattr(Study, "_store", store)
    with pytest.raises(UsageError, match="No space left"):
        shopsearch.tune(["ta01", "ta02"], metaheuristic="tabu", runs=1, iterations=9, jobs=1)
    assert len(refusals) == 1


def test_a_study_file_has_grids_budgets_by_instance_and_shared_starts(tmp_path):
    (tmp_path / "study.toml").write_text("""
        instances = ["ta01", { name = "mine", generate = "jobshop:jobs=3", iterations = 5 }]
        runs = 1
        iterations = 0
        [[contender]]
        metaheuristic = "tabu:forbid=move/arcs"
        grid = { tenure = [3, 9] }
        [[contender]]
        name = "theirs"
        metaheuristic = "vns"
        neighborhood = "H+N1"
        published = { ta01 = 1250.5 }
    """)
    study = shopsearch.compare(tmp_path / "study.toml", output=tmp_path / "study")
    assert study.contenders[1::3] == ["tabu:forbid=move,tenure=9", "theirs"]
    assert len({run.objective for run in study.runs if run.instance == "ta01"}) == 1
    assert max(run.iterations for run in study.runs) == 5
    assert "(1250.5)" in str(Report(study))


def test_a_neighborhood_from_a_notebook_takes_part(tmp_path):
    @Neighborhood.define("inline", representation=ShopGraph)
    def inline(shop, moves):
        if len(shop.block(0)) > 1:
            shop.offer(moves, RIGHT, shop.block(0)[0], shop.block(0)[1])

    options = {"metaheuristic": "tabu", "neighborhood": ["H", inline], "runs": 1, "iterations": 50}
    study = shopsearch.compare([FT06], **options, output=tmp_path / "study", jobs=1)
    assert [run.contender for run in study.finished] == ["tabu H", "tabu inline"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"neighborhood": ["N5", "H_N"]}, "the contenders N5 and H_N are the same"),
        ({"metaheuristic": "tabu:tenure=3/x"}, "tenure must be a whole number"),
        ({"metaheuristic": "cpsat", "neighborhood": "H"}, "cpsat takes no neighborhood"),
        ({"run": 3}, "Did you mean runs"),
        ({"runs": 0}, "runs must be"),
        ({"contenders": [{"published": {"ta99": 1}}]}, "has no setting 'ta99'"),
        ({"cluster": "tcp://127.0.0.1:1", "jobs": 2}, "--jobs is for this machine"),
    ],
)
def test_a_bad_design_is_refused_before_any_run(tmp_path, options, message):
    with pytest.raises(UsageError, match=message):
        shopsearch.compare(["ta01"], output=tmp_path / "study", **options)
    assert not (tmp_path / "study").exists()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(UsageError, match="holds other files"):
        shopsearch.compare(["ta01"], output=tmp_path)


@pytest.mark.parametrize(
    "file", sorted((ROOT / "benchmarks" / "studies").glob("*.toml")), ids=lambda f: f.stem
)
def test_the_benchmark_studies_are_valid(data, tmp_path, monkeypatch, file):
    monkeypatch.setattr("shopsearch.experiments.local.LocalPool.run", lambda pool, tasks: [])
    assert shopsearch.compare(file, output=tmp_path / "study").runs


def invented_study(objectives, maximize=False, instance="a"):
    runs = [
        Run(instance, name, seed, "k", value, 100, 1.0, 10, [[0.5, value]], {})
        for name, values in objectives.items()
        for seed, value in enumerate(values)
    ]
    budget = {"time_limit": 1, "iterations": None, "target": None, "workers": 1}
    settings = {"runs": 7, "budgets": {instance: budget}}
    return Study(
        Path("study"), {instance: maximize}, {name: {} for name in objectives}, settings, runs
    )


def test_the_statistics_of_a_worked_case():
    table = {"x": [100] * 7, "y": [101, 102, 103, 104, 105, 106, 100], "z": [110] * 7}
    gaps = Gaps(invented_study(table), "runs")
    first = next(duels(gaps))
    assert first[2:6] == (6, 1, 0, pytest.approx(2 / 2**6))
    assert first.lead == pytest.approx(
        stats.ttest_rel(table["y"], table["x"]).confidence_interval()
    )
    assert first.effect == 1
    assert critical_difference(gaps) == pytest.approx(2.343 * (12 / 42) ** 0.5, abs=0.001)  # Demšar
    assert next(duels(Gaps(invented_study(table))))[2:6] == (1, 0, 0, 1)  # one instance, one case
    assert gaps.mean("y") == pytest.approx(3)
    ranks, p_value = friedman(gaps)
    assert ranks == pytest.approx({"x": 7.5 / 7, "y": 13.5 / 7, "z": 3})
    assert p_value == pytest.approx(stats.friedmanchisquare(*table.values()).pvalue)
    assert next(duels(Gaps(invented_study(table, maximize=True), "runs")))[2:5] == (0, 1, 6)
    assert holm([0.01, 0.04, 0.03, 0.5]) == pytest.approx([0.04, 0.09, 0.09, 0.5])


@pytest.mark.parametrize("maximize", [False, True])
def test_the_best_so_far_never_rises_however_late_a_run_begins(maximize):
    random = np.random.default_rng(0)
    for _ in range(20):
        runs = []
        for run in invented_study({"x": [100] * 4}).runs:
            values = sorted(random.integers(50, 200, 3).tolist(), reverse=not maximize)
            history = list(zip(sorted(random.random(3) ** 3), values, strict=True))
            runs.append(attrs.evolve(run, objective=values[-1], history=history))
        gaps = Gaps(attrs.evolve(invented_study({"x": []}, maximize), runs=runs))
        charts.convergence(axes := Figure().add_subplot(), gaps)
        means = axes.lines[0].get_ydata()
        assert (np.diff(means[np.isfinite(means)]) <= 0).all()
        assert means[-1] == pytest.approx(gaps.mean("x"))


def test_a_chart_is_well_formed_whatever_a_contender_is_called():
    gaps = Gaps(invented_study({"a\0\x0bb": [100], "c\ufffe\uffffd": [101], "e\ud800": [102]}))
    for _, _, draw in charts.CHARTS:
        assert "c  d" in ElementTree.fromstring(charts.drawn(draw, gaps, "svg")).itertext()


def test_names_stay_text_in_every_form_of_the_report():
    made = Report(
        invented_study({"<b>$x$": [100], "_50%|&": [100], "z": [100]}, instance="=SUM(A1)")
    )
    assert b"<b>" not in made.render(".html")
    assert made.render(".html").count(b"_50%|&amp;</text>") == 4
    assert b"http" not in made.render(".html").replace(b'"http://www.w3.org', b"")
    assert rb"\_50\%\textbar{}\&" in made.render(".tex")
    assert rb"\<b\>\$x\$ | \_50%\|\&" in made.render(".md")
    assert b"\n'=SUM(A1)," in made.render(".csv")


def test_a_stored_study_of_format_1_opens_whole(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "study-v1", tmp_path / "study")
    study = Study.open(folder)
    assert len(study.finished) == 2
    assert all(shopsearch.check(FT06, study.path(r)).objective == r.objective for r in study.runs)
    (folder / "study.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(shopsearch.InputError, match="needs a newer shopsearch"):
        Study.open(folder)


def test_tune_finds_better_settings_and_tests_them_elsewhere(command):
    # Tenure 0 cycles at once, so any max_tenure in the declared range is a gain.
    line = "tune ta01 ta02 ta03 -m tabu:tenure=0,forbid=arcs --trials 4 --runs 1 --iterations 2000"
    line += " -o tuning"
    *_, gains, advice, flags = command(line).stdout.splitlines()
    assert "held out" in gains
    assert advice == "Use:"
    assert flags.startswith("-m tabu:tenure=0,forbid=arcs,max_tenure=")
    assert Study.open("tuning/training").instances == ["ta01", "ta02"]
    assert Study.open("tuning/holdout").instances == ["ta03"]
    assert command(f"solve ta04 {flags} --iterations 10").returncode == 0
    assert "two instances at least" in command("tune ta01 -m tabu").stderr
    assert "no open parameter" in command("tune ta01 ta02 -m descent:pick=best").stderr


def test_the_report_warns_of_runs_that_cycle(tmp_path):
    methods = ["tabu:tenure=0", "arc-tabu"]
    study = shopsearch.compare(
        ["ta01"], metaheuristic=methods, iterations=20000, runs=1, output=tmp_path / "s"
    )
    warning = next(part for part in str(Report(study)).split("\n\n") if "Runs that cycled" in part)
    assert [line.split()[1] for line in warning.splitlines()[2:-1]] == ["tabu:tenure=0"]
