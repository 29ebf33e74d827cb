"""Chooses a run's components, and refuses what cannot work before any search starts."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.discovery.registry import Registry, component_class, is_built_in
from shopsearch.core.engine.objectives import create_objective
from shopsearch.core.engine.reading import find_instance, read_schedule
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.kinds.blend import Blend
from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.parts import Metaheuristic, Start
from shopsearch.core.kinds.problem import Instance, Objective, Problem
from shopsearch.core.schedule import Number, Row
from shopsearch.core.search.model import Model
from shopsearch.core.search.search import Search
from shopsearch.core.search.state import State

_PART_KINDS = ("neighborhood", "evaluator", "repair", "acceptance", "start")


@attrs.frozen
class Case:
    """What is to be solved."""

    instance: Instance
    problem: Problem
    model: Model
    objective: Objective | None
    """None for the problem's own."""
    best_known: Number | None

    def components(self) -> list[Component]:
        if isinstance(self.objective, Blend):
            return [self.problem, *(term.objective for r in self.objective.ranks for term in r)]
        return [self.problem, *filter(None, [self.objective])]

    def specs(self, registry: Registry) -> dict[str, Any]:
        texts = [self.model.objective_name]
        if isinstance(self.objective, Blend):
            texts = self.objective.texts(registry.spec_of)
        elif self.objective:
            texts = [registry.spec_of(self.objective)]
        objective = texts if len(texts) > 1 else texts[0]
        return {"problem": registry.spec_of(self.problem), "objective": objective}


def open_case(registry: Registry, instance: Any, problem: Any, format: Any, objective: Any) -> Case:
    chosen = None if problem is None else registry.create("problem", problem)
    found = find_instance(registry, instance, chosen, format)
    chosen = chosen or registry.create("problem", found.problem)
    if not isinstance(found, chosen.instance_type):
        fitting = [
            p.name for p in registry.components("problem") if isinstance(found, p.instance_type)
        ]
        raise UsageError(
            f"{found.name} is no {chosen.name} instance. Use -p {' or '.join(fitting)}."
        )
    model = chosen.model(attrs.evolve(found, name="the instance"))
    ranks = list(objective) if isinstance(objective, list | tuple) else [objective]
    if [str(rank).casefold() for rank in ranks] in (
        [],
        [model.objective_name.casefold()],
    ) or objective is None:
        return Case(found, chosen, model, None, chosen.best_known(found))
    other = create_objective(registry, ranks)
    model = model.with_objective(other)
    return Case(found, chosen, model, other, chosen.best_known_under(found, other))


class _GivenStart(Start):
    """A schedule that the user supplies."""

    def __init__(self, origin: str, rows: list[Row]) -> None:
        self._origin, self.rows = origin, rows

    @property
    def spec(self) -> str:
        return self._origin

    def build(self, search: Search) -> None:
        search.state.load(search.model.encode(self.rows))


@attrs.frozen
class Plan:
    """How it is to be solved. `parts` has a list for `neighborhood`, and one of each other kind."""

    metaheuristic: Metaheuristic
    parts: Mapping[str, Any]

    def components(self) -> list[Component]:
        parts = (part if isinstance(part, list) else [part] for part in self.parts.values())
        return [self.metaheuristic, *(one for several in parts for one in several)]

    def specs(self, registry: Registry) -> dict[str, Any]:
        """The choices under the names that `solve` takes them by."""
        spec_of = registry.spec_of
        specs: dict[str, Any] = {"metaheuristic": spec_of(self.metaheuristic)}
        for kind in _PART_KINDS:
            if part := self.parts.get(kind):
                spec = list(map(spec_of, part)) if kind == "neighborhood" else spec_of(part)
                specs["initial" if kind == "start" else kind] = spec
        return specs


def takes(metaheuristic: type[Metaheuristic]) -> frozenset[str]:
    """The kinds of part that a user may choose for a metaheuristic."""
    return metaheuristic.uses | metaheuristic.defaults.keys()


class _Chooser:
    def __init__(self, registry: Registry, case: Case) -> None:
        self.registry, self.case = registry, case

    def fitting(self, kind: str) -> list[Any]:
        representation = self.case.model.representation
        return [
            known
            for known in self.registry.components(kind)
            if representation.suits(known.representation)
        ]

    def choose(self, kind: str, choice: Any) -> Any:
        problem, names = (
            self.case.problem.name,
            ", ".join(map(self.registry.name_of, self.fitting(kind))),
        )
        offer = f"Choose from: {names}." if names else f"No {kind} is installed for it."
        if choice is None:
            raise UsageError(f"{problem} has no default {kind}. {offer}")
        component = self.registry.create(kind, choice)
        if not self.case.model.representation.suits(component.representation):
            offer = f"{self.case.model.advice_on(component)} {offer}".strip()
            raise UsageError(f"the {kind} {component.name} does not work on {problem}. {offer}")
        return component

    def start(self, choice: Any) -> Any:
        if isinstance(choice, Component) or component_class(choice):
            return self.choose("start", choice)
        if isinstance(choice, str) and not self._is_file(choice):
            return self.choose("start", choice)
        origin = (
            os.fspath(choice) if isinstance(choice, str | os.PathLike) else "the given schedule"
        )
        rows = read_schedule(self.registry, choice, self.case.instance)
        if violations := self.case.model.check(rows).violations:
            more = f" (and {len(violations) - 1} more: see `shopsearch check`)"
            raise InputError(
                f"not a feasible start: {violations[0]}{more * (len(violations) > 1)}", origin
            )
        return _GivenStart(origin, rows)

    def _is_file(self, choice: str) -> bool:
        if self.registry.has("start", choice.partition(":")[0].strip()):
            return False
        return bool(Path(choice).suffix) or os.path.exists(choice)


def given_parts(
    neighborhood: Any, evaluator: Any, repair: Any, acceptance: Any, initial: Any
) -> dict[str, Any]:
    return dict(
        zip(
            _PART_KINDS, [neighborhood or None, evaluator, repair, acceptance, initial], strict=True
        )
    )


def _check_special_moves(parts: Mapping[str, Any]) -> None:
    """A part that works on every state leaves each move to the state, so it takes them all."""
    for part in filter(None, map(parts.get, ("evaluator", "repair"))):
        for neighborhood in (
            parts.get("neighborhood", []) if part.representation is not State else ()
        ):
            if unknown := set(neighborhood.special_moves) - set(part.special_moves):
                raise UsageError(
                    f"the {part.kind} {part.name} does not take the moves of {neighborhood.name}, "
                    f"as its `special_moves` lacks {min(unknown)!r}"
                )


def resolved(
    registry: Registry, owner: object, defaults: Mapping[str, Any], **kinds: Any
) -> dict[str, Any]:
    """A built-in's defaults stay built-in, whatever names the plugins take. `kinds` is by role."""
    if not is_built_in(type(owner)):
        return dict(defaults)
    return {
        kind: [registry.built_in(kind, one) for one in choice]
        if isinstance(choice, list)
        else registry.built_in(kinds.get(kind, kind), choice)
        for kind, choice in defaults.items()
    }


def compose(registry: Registry, case: Case, metaheuristic: Any, given: Mapping[str, Any]) -> Plan:
    """Fill in the defaults around `given`, the user's choices by kind."""
    chooser, model = _Chooser(registry, case), case.model
    if metaheuristic is None:
        metaheuristic = resolved(registry, model, model.defaults(None)).get("metaheuristic")
    method = chooser.choose("metaheuristic", metaheuristic)
    for kind, choice in given.items():
        if choice is not None and kind not in takes(type(method)):
            others = ", ".join(m.name for m in chooser.fitting("metaheuristic") if kind in takes(m))
            raise UsageError(f"{method.name} takes no {kind}. These do: {others or 'none'}.")
    kinds = {one.role: one.kind for one in method.parameters().values() if one.role}
    choices = resolved(registry, model, model.defaults(method.name), **kinds)
    choices |= resolved(registry, method, method.defaults)
    choices = {role: choices.get(kind) for role, kind in kinds.items()} | choices
    choices |= {kind: choice for kind, choice in given.items() if choice is not None}

    parts: dict[str, Any] = {}
    for kind in _PART_KINDS:
        choice = choices.get(kind)
        if kind == "start":
            parts[kind] = chooser.start(choice)
        elif kind == "neighborhood" and kind in takes(type(method)):
            several = isinstance(choice, Sequence) and not isinstance(choice, str)
            listed: Any = choice if several else [choice]
            parts[kind] = [chooser.choose(kind, one) for one in listed]
        elif kind in takes(type(method)):
            parts[kind] = chooser.choose(kind, choice)
    for name, declared in method.parameters().items():
        if declared.kind:
            role = declared.role or declared.kind
            parts[role] = chooser.choose(declared.kind, getattr(method, name) or choices.get(role))
    _check_special_moves(parts)
    method.check_parts(parts)
    model.check_parts(parts)
    return Plan(method, parts)
