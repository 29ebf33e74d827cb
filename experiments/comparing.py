"""Runs a study: instances by contenders by seeds."""

import contextlib
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from shopsearch.core import UsageError, checked_number, core_count
from shopsearch.experiments.cluster import ClusterPool
from shopsearch.experiments.design import (
    AXES,
    CASE_KEYS,
    expand,
    listed,
    read_design,
    refuse_unknown,
)
from shopsearch.experiments.execution import Task
from shopsearch.experiments.local import LocalPool
from shopsearch.experiments.planning import (
    Planner,
    label_of,
    local_plugins,
    named,
    without_ignored_parts,
)
from shopsearch.experiments.progress import progress_bar
from shopsearch.experiments.study import Run, Study, sole_use

DEFAULT_RUNS = 5
log = logging.getLogger("shopsearch")
Pool = LocalPool | ClusterPool


def open_pool(cluster: str | None, jobs: int | None, workers: int) -> contextlib.closing[Pool]:
    if cluster is None:
        return contextlib.closing(LocalPool(jobs or max(core_count() // workers, 1)))
    if jobs is not None:
        raise UsageError(
            "--jobs is for this machine. A cluster makes as many runs at once as it has threads."
        )
    return contextlib.closing(ClusterPool(cluster))


def compare(
    instances: Any,
    *,
    output: str | os.PathLike[str],
    cluster: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> Study:
    """Make the runs that the `output` folder lacks, and return the study.

    `instances` is a list, or a TOML file, whose settings those given here override. The settings
    are `runs`, `contenders`, and those of `solve`, where a list of components makes a contender
    of each. A run has one worker, unless `workers` says otherwise, and `jobs` are made at once.
    """
    refuse_unknown(
        settings, ("runs", "contenders", "seed", "workers", "plugins", *CASE_KEYS, *AXES), "compare"
    )
    settings = {key: value for key, value in settings.items() if value not in (None, [], ())}
    instances = listed(instances)
    if any(
        isinstance(entry, str | os.PathLike) and Path(entry).suffix.lower() == ".toml"
        for entry in instances
    ):
        if len(instances) > 1:
            raise UsageError("a study file lists its own instances: name it alone")
        design = read_design(instances[0])
        if settings.keys() & {"time_limit", "iterations"}:
            design = {key: design[key] for key in design.keys() - {"time_limit", "iterations"}}
        plugins = [*design.get("plugins", []), *listed(settings.get("plugins"))]
        settings, instances = design | settings | {"plugins": plugins}, design.get("instances", [])

    common = {axis: settings[axis] for axis in AXES if axis in settings}
    tables = listed(settings.get("contenders")) or [{}]
    if not all(isinstance(table, Mapping) for table in tables):
        raise UsageError("a contender is a table of settings")
    if unused := [axis for axis in common if all(axis in table for table in tables)]:
        raise UsageError(
            f"every contender names its own {unused[0]}, so the common one has no effect"
        )
    contenders = [contender for table in tables for contender in expand(common | dict(table))]
    plugins = listed(settings.get("plugins"))
    plugins += local_plugins(contenders, plugins)
    by_name = named(without_ignored_parts(contenders, plugins))

    first_seed = checked_number("the seed", settings.get("seed", 0), int, 0)
    seeds = range(
        first_seed,
        first_seed + checked_number("runs", settings.get("runs", DEFAULT_RUNS), int, 1, 10**6),
    )
    workers = settings.get("workers", 1)
    planner = Planner(plugins, workers, is_remote=cluster is not None)
    cases = planner.cases(instances, settings)
    planned = planner.runs(cases, by_name, seeds)
    for name, contender in by_name.items():
        refuse_unknown(contender.published, cases, f"the published table of {name}")
        refuse_unknown(contender.by_instance, cases, f"the table `on` of {name}")
    study = Study(
        folder=Path(output),
        maximize=planner.maximize,
        published={name: contender.published for name, contender in by_name.items()},
        settings={
            "runs": len(seeds),
            "budgets": {label: case.budget for label, case in cases.items()},
            "objectives": {
                label: list(map(label_of, listed(case.reading["objective"])))
                for label, case in cases.items()
            },
        },
        runs=[run for run, _ in planned],
    )
    with (
        open_pool(cluster, checked_number("jobs", jobs, int, 1, 1025), workers) as pool,
        sole_use(study.folder),
    ):
        if others := len(
            {file.stem for file in study.folder.glob("runs/*.json")}
            - {run.key for run in study.runs}
        ):
            log.warning(
                f"{others} stored runs have other settings, instances or code. "
                "They are kept, but left out."
            )
        return complete(study, planned, pool, progress)


def complete(
    study: Study, planned: Sequence[tuple[Run, Task]], pool: Pool, progress: bool
) -> Study:
    """Store the study, then each missing run as it ends. One that failed is tried again."""
    study._write()
    done = {run.key for run in study._with_figures().finished}
    missing = {run.key: run for run, _ in planned if run.key not in done}
    if done and progress:
        log.warning(f"{len(done)} of the {len(planned)} runs are done already")
    with progress_bar("runs", len(planned), len(done), progress) as advance:
        for task, outcome in pool.run(task for _, task in planned if task.key in missing):
            study._store(missing[task.key], outcome.result, outcome.error)
            advance()
    return study._with_figures()
