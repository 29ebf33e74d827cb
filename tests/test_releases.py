"""What a release offered still stands, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import pytest
from surface import surface

import shopsearch
from shopsearch.experiments import Study

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("file", sorted(STORED.glob("surface-*.txt")), ids=lambda file: file.stem)
def test_every_public_name_parameter_and_flag_of_a_release_is_still_there(file):
    # These classes had only `object`'s constructor, which in fact takes no arguments.
    unusable = {
        f"{name} takes {what}"
        for name in ("JobShop", "FlexibleShop")
        for what in ("args at 1", "kwargs")
    }
    assert sorted(set(file.read_text().splitlines()) - set(surface()) - unusable) == []


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*.result.json")), ids=lambda file: file.stem)
def test_a_releases_instance_result_and_plans_open_whole(file, tmp_path):
    stored, stem = json.loads(file.read_text()), str(file).removesuffix(".result.json")
    result, instance = shopsearch.load_result(file), f"{stem}.json"
    assert result.to_dict().items() >= stored.items()
    shopsearch.convert(instance, tmp_path / "again.json")
    written, original = (Path(path).read_text() for path in (tmp_path / "again.json", instance))
    assert json.loads(written) == json.loads(original)
    case = {key: stored["components"][key] for key in ("problem", "objective")}
    for plan in (file, f"{stem}.plan.csv", f"{stem}.plan.xlsx"):
        assert shopsearch.check(instance, plan, **case).objective == stored["objective"]
    assert (
        shopsearch.solve(instance, **stored["components"]).components["problem"] == case["problem"]
    )
    shopsearch.save(result, [tmp_path / "plan.html", tmp_path / "plan.svg"])


def test_a_releases_plant_opens_as_tables_planned_again_and_in_a_study(tmp_path):
    folder = STORED / "8690ed8"
    plant, plan = folder / "plant.json", folder / "plant.result.json"
    stored = shopsearch.load_result(plan)
    assert shopsearch.check(folder / "plant.xlsx", plan).objective == stored.objective
    again = shopsearch.load_result(folder / "replanned.json")
    assert shopsearch.check(plant, again, initial=plan).objective == again.objective
    study = Study.open(shutil.copytree(folder / "study", tmp_path / "study"))
    assert len(study.finished) == 2
    assert all(shopsearch.check(plant, study.path(r)).objective == r.objective for r in study.runs)
