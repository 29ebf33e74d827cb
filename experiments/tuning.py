"""Searches a method's declared parameter ranges with Optuna, and tests the winner elsewhere."""

import logging
import os
import shlex
import statistics
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import shopsearch
from shopsearch.core import PluginError, UsageError, checked_number, import_extra
from shopsearch.experiments.comparing import Pool, complete, open_pool
from shopsearch.experiments.design import (
    AXES,
    CASE_KEYS,
    Contender,
    listed,
    refuse_unknown,
    with_parameters,
)
from shopsearch.experiments.planning import Case, Planner, local_plugins
from shopsearch.experiments.progress import progress_bar
from shopsearch.experiments.reporting import Report
from shopsearch.experiments.statistics import Gaps, objective
from shopsearch.experiments.study import Study, sole_use

_FLAGS = {"metaheuristic": "-m", "neighborhood": "-n"}
_REFUSALS_PER_TRIAL = 20


@attrs.frozen
class Tuning:
    """What `tune` found, and how it did against the defaults."""

    choices: Mapping[str, str]
    """The winner, as `solve` takes it."""
    training_gain: float
    """Percent better than the defaults where it was tuned, which flatters it."""
    holdout_gain: float
    """The same on the held-out instances."""
    holdout_report: str

    @property
    def flags(self) -> str:
        pairs = ((_FLAGS.get(axis, f"--{axis}"), spec) for axis, spec in self.choices.items())
        return shlex.join(word for pair in pairs for word in pair)

    def __str__(self) -> str:
        gains = f"{self.training_gain:.2f}% in training, {self.holdout_gain:.2f}% held out"
        advice = (
            "Use:"
            if self.holdout_gain > 0
            else "The held-out instances do not confirm it. The winner was:"
        )
        return f"{self.holdout_report}\n\nGain over the defaults: {gains}.\n{advice}\n{self.flags}"


def _ranges(choices: Mapping[str, str], plugins: Sequence[Any]) -> dict[tuple[str, str], list[Any]]:
    """The declared ranges of the parameters that the user has left open."""
    ranges: dict[tuple[str, str], list[Any]] = {}
    for axis, spec in choices.items():
        name, _, given = spec.lower().partition(":")
        fixed = {
            setting.partition("=")[0].strip().replace("-", "_") for setting in given.split(",")
        }
        for entry in shopsearch.list_components(
            "start" if axis == "initial" else axis, plugins=plugins
        ):
            if name in map(str.lower, [entry["name"], *entry["aliases"]]):
                ranges |= {
                    (axis, p["name"]): p["tune"]
                    for p in entry["parameters"]
                    if p["tune"] and p["name"] not in fixed
                }
    return ranges


def _suggest(trial: Any, name: str, options: list[Any]) -> Any:
    if len(options) != 2 or isinstance(options[0], str | bool):
        return trial.suggest_categorical(name, options)
    low, high = options
    is_wide = low > 0 and high >= 10 * low
    if isinstance(low, int) and isinstance(high, int):
        return trial.suggest_int(name, low, high, log=is_wide)
    return float(f"{trial.suggest_float(name, low, high, log=is_wide):.3g}")


@attrs.frozen
class _Bench:
    planner: Planner
    pool: Pool
    folder: Path

    def study(
        self,
        name: str,
        cases: Mapping[str, Case],
        contenders: Mapping[str, Mapping[str, str]],
        seeds: range,
    ) -> Study:
        planned = self.planner.runs(cases, {n: Contender(c) for n, c in contenders.items()}, seeds)
        settings = {
            "runs": len(seeds),
            "budgets": {label: case.budget for label, case in cases.items()},
        }
        maximize = {label: self.planner.maximize[label] for label in cases}
        study = Study(
            self.folder / name,
            maximize,
            {name: {} for name in contenders},
            settings,
            [run for run, _ in planned],
        )
        return complete(study, planned, self.pool, progress=False)


def _gain(study: Study, contender: str, baseline: Study) -> float:
    """Mean percent by which a contender's runs beat the defaults' mean on their instance."""
    if failed := [run for run in [*study.runs, *baseline.runs] if run.error]:
        raise PluginError(f"a run on {failed[0].instance} failed: {failed[0].error}")
    gaps = Gaps(baseline)
    for instance in gaps.reference:
        gaps.reference[instance] = statistics.fmean(
            map(objective, gaps.cells[instance, "defaults"])
        )
    return (
        -statistics.fmean(gaps.final(run) for run in study.runs if run.contender == contender) + 0.0
    )


def tune(
    instances: Any,
    *,
    metaheuristic: str,
    holdout: Any = (),
    trials: int = 40,
    runs: int = 2,
    seed: int = 0,
    workers: int = 1,
    output: str | os.PathLike[str] | None = None,
    plugins: Sequence[Any] = (),
    cluster: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> Tuning:
    """Tune the named components' open parameters. Without `holdout`, every third instance is it.

    The other settings are those of `solve`; a run has 1 s unless they say otherwise. With an
    `output` folder, the runs are kept in its `training` and `holdout` studies.
    """
    refuse_unknown(settings, (*CASE_KEYS, *AXES), "tune")
    choices = {"metaheuristic": metaheuristic} | {a: settings[a] for a in AXES if settings.get(a)}
    if settings.get("time_limit") is None and settings.get("iterations") is None:
        settings["time_limit"] = 1.0
    trials, runs = (
        checked_number("trials", trials, int, 1),
        checked_number("runs", runs, int, 1, 10**6),
    )
    seed = checked_number("the seed", seed, int, 0, 2**32)
    plugins = [*plugins, *local_plugins([Contender(choices)], plugins)]
    planner, holdout = Planner(plugins, workers, is_remote=cluster is not None), listed(holdout)
    cases = planner.cases([*listed(instances), *holdout], settings)
    labels = list(cases)
    held = labels[-len(holdout) :] if holdout else labels[::-3][::-1]
    training = {label: cases[label] for label in labels if label not in held}
    if not training:
        raise UsageError("tuning needs two instances at least: one to tune on, one to test on")
    planner.runs(cases, {"defaults": Contender(choices)}, range(0))  # refuses misspelled names
    if not (ranges := _ranges(choices, plugins)):
        raise UsageError(f"{metaheuristic} has no open parameter that declares a range to tune")
    optuna = import_extra("optuna", "tune")
    optuna.logging.set_verbosity(logging.WARNING)
    search = optuna.create_study(
        direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed)
    )
    seeds, results = range(seed, seed + runs), list[tuple[float, dict[str, str]]]()

    with (
        tempfile.TemporaryDirectory() as scratch,
        open_pool(cluster, checked_number("jobs", jobs, int, 1, 1025), workers) as pool,
        sole_use(Path(output or scratch, "training")),
        sole_use(Path(output or scratch, "holdout")),
        progress_bar("trials", trials, 0, progress) as advance,
    ):
        bench = _Bench(planner, pool, Path(output or scratch))
        baseline = bench.study("training", training, {"defaults": choices}, seeds)
        while len(results) < trials:
            trial = search.ask()
            values = {
                key: _suggest(trial, ".".join(key), options) for key, options in ranges.items()
            }
            tried = {
                a: with_parameters(spec, {n: v for (axis, n), v in values.items() if axis == a})
                for a, spec in choices.items()
            }
            try:
                planner.runs(training, {"tuned": Contender(tried)}, range(0))
            except UsageError:  # parameters that contradict each other
                if trial.number >= _REFUSALS_PER_TRIAL * (len(results) + 5):
                    raise
                search.tell(trial, state=optuna.trial.TrialState.PRUNED)
                continue
            study = bench.study("training", training, {"tuned": tried}, seeds)
            results.append((_gain(study, "tuned", baseline), tried))
            search.tell(trial, results[-1][0])
            advance()
        training_gain, winner = max(results, key=lambda result: result[0])
        held_out, fresh_seeds = (
            {label: cases[label] for label in held},
            range(seeds.stop, seeds.stop + max(runs, 5)),
        )
        contenders = {"defaults": choices, "tuned": winner}
        previews = (
            shopsearch.preview(
                cases[held[0]].instance, **cases[held[0]].reading, **c, plugins=plugins
            )
            for c in contenders.values()
        )
        if next(previews).components == next(previews).components:
            return Tuning(winner, 0.0, 0.0, "No trial beat the default values.")
        bench.study("training", training, contenders, seeds)
        test = bench.study("holdout", held_out, contenders, fresh_seeds)
        return Tuning(winner, training_gain, _gain(test, "tuned", test), str(Report(test)))
