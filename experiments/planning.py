"""From a design to its runs. Whatever cannot work is refused here, before the first one starts."""

import hashlib
import json
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import shopsearch
from shopsearch.core import UsageError, checked_budget, plugin_sources
from shopsearch.experiments.design import (
    BUDGET_KEYS,
    CASE_KEYS,
    READING_KEYS,
    Contender,
    listed,
    refuse_unknown,
)
from shopsearch.experiments.execution import Task
from shopsearch.experiments.study import Run


def label_of(choice: Any) -> str:
    if isinstance(choice, list | tuple):
        return "+".join(map(label_of, choice))
    if isinstance(choice, str | os.PathLike):
        return os.fspath(choice)
    component = getattr(choice, "component", choice)
    return str(
        vars(component)["name"]
        if isinstance(component, type)
        else getattr(component, "spec", "given")
    )


def local_plugins(contenders: Sequence[Contender], plugins: Sequence[Any]) -> list[Path]:
    """The folders here, as `plugin new` makes them, that bear the name of a missing component."""
    known = {e["name"].casefold() for e in shopsearch.list_components(plugins=plugins)}
    specs = (
        c
        for contender in contenders
        for choice in contender.choices.values()
        for c in listed(choice)
    )
    names = dict.fromkeys(spec.partition(":")[0] for spec in specs if isinstance(spec, str))
    folders = [
        Path(n)
        for n in names
        if n.casefold() not in known and os.path.isfile(f"{n}/pyproject.toml")
    ]
    for folder in folders:
        logging.getLogger("shopsearch").warning(
            f"{folder} is not installed: using the plugin in ./{folder}"
        )
    return folders


def without_ignored_parts(
    contenders: Sequence[Contender], plugins: Sequence[Any]
) -> list[Contender]:
    """With `-m tabu -m cpsat -n H`, cpsat runs once, without the neighborhood that it refuses."""
    methods = shopsearch.list_components("metaheuristic", plugins=plugins)
    takes = {name.casefold(): m["takes"] for m in methods for name in (m["name"], *m["aliases"])}

    def refuses(contender: Contender, axis: str) -> bool:
        name = label_of(contender.choices.get("metaheuristic", "")).partition(":")[0].casefold()
        return axis not in ("metaheuristic", "initial", "constraint") and axis not in takes.get(
            name, [axis]
        )

    kept: list[Contender] = []
    for contender in contenders:
        # If no method takes it, it stays, and the refusal says why.
        unused = [
            a
            for a in contender.choices
            if refuses(contender, a) and not all(refuses(c, a) for c in contenders)
        ]
        trimmed = attrs.evolve(
            contender, choices={a: c for a, c in contender.choices.items() if a not in unused}
        )
        if not unused or trimmed not in kept:
            kept.append(trimmed)
    return kept


def named(contenders: Sequence[Contender]) -> dict[str, Contender]:
    """Each by its own name or else by its method and what sets it apart."""
    by_name: dict[str, Contender] = {}
    for contender in contenders:
        words = [
            label_of(choice)
            for axis, choice in contender.choices.items()
            if axis == "metaheuristic"
            or len(contenders) == 1
            or any(c.choices.get(axis) != choice for c in contenders)
        ]
        name = contender.name or " ".join(words) or "default"
        name += "" if contender.time_limit is None else f" ({contender.time_limit} s)"
        if name in by_name:
            raise UsageError(f"the contender {name} stands twice")
        by_name[name] = contender
    return by_name


@attrs.frozen
class Case:
    """An instance that has been read, with its problem and budget."""

    instance: Any
    reading: Mapping[str, Any]
    budget: Mapping[str, Any]


class Planner:
    def __init__(self, plugins: Sequence[Any], workers: int, is_remote: bool) -> None:
        self._plugins, self._workers = plugins, workers
        is_path = [isinstance(plugin, str | os.PathLike) for plugin in plugins]
        self._objects = [plugin for plugin, path in zip(plugins, is_path, strict=True) if not path]
        self._paths = [
            os.path.abspath(plugin) for plugin, path in zip(plugins, is_path, strict=True) if path
        ]
        self._sources: dict[str, bytes] | None = None
        if is_remote:
            packed = [plugin_sources(path) for path in self._paths]
            self._paths = [entry for entries, _ in packed for entry in entries]
            self._sources = {}
            for name, content in (file for _, sources in packed for file in sources.items()):
                if self._sources.setdefault(name, content) != content:
                    raise UsageError(
                        f"two plugin files are called {name}: rename one for the cluster"
                    )
        self.maximize: dict[str, bool] = {}

    def cases(self, instances: Sequence[Any], shared: Mapping[str, Any]) -> dict[str, Case]:
        if not instances:
            raise UsageError("name at least one instance")
        cases: dict[str, Case] = {}
        for entry in instances:
            own = dict(entry) if isinstance(entry, Mapping) else {"file": entry}
            refuse_unknown(own, ("file", "generate", "seed", "name", *CASE_KEYS), "an instance")
            settings = {key: own.get(key, shared.get(key)) for key in CASE_KEYS}
            if "generate" in own:
                wanted: Any = shopsearch.generate(
                    own["generate"], seed=own.get("seed", 0), plugins=self._plugins
                )
            else:
                wanted = own.get("file", own.get("name"))
            reading = {key: settings[key] for key in READING_KEYS}
            found = shopsearch.preview(wanted, **reading, plugins=self._plugins)
            budget = {key: settings[key] for key in BUDGET_KEYS}
            budget = attrs.asdict(checked_budget(**budget, workers=self._workers))
            label = str(own.get("name", found.instance.name))
            if label in cases and "name" not in own and isinstance(wanted, str | os.PathLike):
                label = os.fspath(wanted)
            if label in cases:
                raise UsageError(f"the instance {label} stands twice. Give each its own name.")
            reading = {
                "problem": reading["problem"] or found.components["problem"],
                "objective": reading["objective"],
            }
            cases[label], self.maximize[label] = (
                Case(found.instance, reading, budget),
                found.maximize,
            )
        return cases

    def runs(
        self, cases: Mapping[str, Case], contenders: Mapping[str, Contender], seeds: range
    ) -> list[tuple[Run, Task]]:
        """Seed by seed, so that a study cut short is still balanced."""
        planned = [
            pair
            for label, case in cases.items()
            for pair in self._runs(label, case, contenders, seeds)
        ]
        return sorted(planned, key=lambda pair: pair[0].seed)

    def _runs(
        self, label: str, case: Case, contenders: Mapping[str, Contender], seeds: range
    ) -> Iterator[tuple[Run, Task]]:
        import cloudpickle

        def preview(choices: Mapping[str, Any]) -> shopsearch.Preview:
            return shopsearch.preview(
                case.instance, **case.reading, **choices, plugins=self._plugins
            )

        contenders = {
            name: attrs.evolve(one, choices={**one.choices, **one.by_instance.get(label, {})})
            for name, one in contenders.items()
        }
        previews = {name: preview(contender.choices) for name, contender in contenders.items()}
        starts = {
            previews[n].components["initial"]
            for n, c in contenders.items()
            if "initial" not in c.choices
        }
        seen: dict[str, str] = {}
        for name, contender in contenders.items():
            choices, found = dict(contender.choices), previews[name]
            if len(starts) > 1 and "initial" not in choices:  # contenders share their starts
                choices["initial"] = found.usual_start
                found = preview(choices)
            if found.given_start is not None:
                choices["initial"] = found.given_start
            budget = case.budget
            if contender.time_limit is not None:
                budget = attrs.asdict(
                    checked_budget(**{**budget, "time_limit": contender.time_limit})
                )
            identity = json.dumps(
                [label, found.instance_digest, found.code_digest, found.components, budget],
                sort_keys=True,
            )
            if seen.setdefault(identity, name) != name:
                raise UsageError(f"the contenders {seen[identity]} and {name} are the same")
            payload = cloudpickle.dumps((case.instance, {**case.reading, **choices}, self._objects))
            is_text = all(
                isinstance(c, str) for choice in contender.choices.values() for c in listed(choice)
            )
            for seed in seeds:
                key = hashlib.sha256(f"{identity}{seed}".encode()).hexdigest()[:20]
                task = Task(
                    key,
                    payload,
                    {**budget, "seed": seed},
                    found.code_digest,
                    is_text and not self._objects,
                    tuple(self._paths),
                    self._sources,
                )
                yield Run(label, name, seed, key), task
