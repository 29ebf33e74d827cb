"""Chooses a run's components, and refuses what cannot work before any search starts."""

import contextlib
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from shopsearch.core.dating import dated_messages, iso_text
from shopsearch.core.discovery.registry import Registry, is_built_in
from shopsearch.core.engine.constraints import constraint_specs
from shopsearch.core.engine.earlier_plan import GivenStart, is_schedule
from shopsearch.core.engine.matching import mismatch
from shopsearch.core.engine.objectives import create_objective
from shopsearch.core.engine.reading import find_instance
from shopsearch.core.engine.schedules import read_schedule
from shopsearch.core.errors import InputError, PluginError, UsageError
from shopsearch.core.files.dates import read_moment
from shopsearch.core.files.reading import Reading, moment_given
from shopsearch.core.kinds.blend import Blend
from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.parts import Metaheuristic, Neighborhood
from shopsearch.core.kinds.problem import Account, Instance, Objective, Problem
from shopsearch.core.schedule import Number, plain
from shopsearch.core.search.budget import Budget, checked_number
from shopsearch.core.search.model import Model

_PART_KINDS = ("neighborhood", "evaluator", "repair", "acceptance", "start")
_BRIEF_SECONDS = 3
USUAL = object()
"""Given for a part, it asks for the default one, and so for a method that takes such a part."""


@attrs.frozen
class Case:
    """What is to be solved."""

    instance: Instance
    problem: Problem
    model: Model
    objective: Objective | None
    """None for the problem's own."""
    best_known: Number | None
    earlier: GivenStart | None = None
    """The schedule to start from, if the user gave one."""
    now: Number | None = None
    constraints: Sequence[str] = ()
    """As a result names them."""
    change_cost: Number | None = None
    """As the user gave it."""

    def components(self) -> list[Component]:
        own = [self.problem, *self.instance.imposed_constraints()]
        if isinstance(self.objective, Blend):
            return [*own, *(term.objective for rank in self.objective.ranks for term in rank)]
        return [*own, *filter(None, [self.objective])]

    def specs(self, registry: Registry) -> dict[str, Any]:
        texts = [self.model.objective_name]
        if isinstance(self.objective, Blend):
            texts = self.objective.texts(registry.spec_of)
        elif self.objective:
            texts = [registry.spec_of(self.objective)]
        objective = texts if len(texts) > 1 else texts[0]
        dating, now = self.instance.dating, dict[str, Any]()
        if self.now is not None:  # a date holds even if the plan's start changes
            now["now"] = iso_text(dating.moment(self.now)) if dating and dating.origin else self.now
        constraints = {"constraint": list(self.constraints)} if self.constraints else {}
        problem = registry.spec_of(self.problem)
        now |= {} if self.change_cost is None else {"change_cost": self.change_cost}
        return {"problem": problem, "objective": objective, **constraints, **now}


def _require_fit(registry: Registry, instance: Instance, problem: Problem) -> None:
    def lacks(known: Any) -> list[str]:
        features = () if known.takes_constraints else instance.special_features()
        return [one for one in features if one not in known.special_features]

    if isinstance(instance, problem.instance_type) and not lacks(problem):
        return
    problems = registry.components("problem")
    fitting = [p.name for p in problems if isinstance(instance, p.instance_type) and not lacks(p)]
    fault = f"{instance.name} is no {problem.name} instance"
    if isinstance(instance, problem.instance_type):
        fault = f"{instance.name} has {', '.join(lacks(problem))}, which {problem.name} cannot take"
    raise UsageError(f"{fault}. Use -p {' or '.join(fitting)}.")


def _time(now: Any, instance: Instance, reading: Reading) -> Any:
    """`--now` as a number. Eight digits are a date, if the instance has dates."""
    dating = instance.dating if instance.dating and instance.dating.origin else None
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if isinstance(now, str) and "/" not in now and not (dating and read_moment(now)):
            now = plain(Fraction(now))
    if not isinstance(now, str | date):
        return checked_number("--now", now, float, 0)
    moment = moment_given("--now", now, reading.dates)
    if dating is None:
        raise UsageError("--now is a date, and the instance has none: add --unit and --start")
    if (time := dating.time(moment)) < 0:
        raise UsageError(
            f"--now is before the plan's start, {dating.text(0)}: give an earlier --start"
        )
    return plain(time)


def open_case(
    registry: Registry,
    instance: Any,
    problem: Any,
    format: Any,
    objective: Any,
    initial: Any = None,
    now: Any = None,
    reading: Reading | None = None,
) -> Case:
    reading = reading or Reading()
    chosen = None if problem is None else registry.create("problem", problem)
    found = find_instance(registry, instance, chosen, format, reading)
    chosen = chosen or registry.create("problem", found.problem)
    _require_fit(registry, found, chosen)
    earlier, now = None, _time(now, found, reading)
    if is_schedule(registry, initial):
        rows = read_schedule(registry, initial, found, reading, goes_on=now is not None)
        earlier = GivenStart(initial, rows)
    if earlier or now is not None:
        try:
            with dated_messages(found.dating):
                found = chosen.replanned(found, earlier.rows if earlier else [], now)
        except InputError as error:
            raise InputError(str(error), earlier.spec if earlier else None) from None
        _require_fit(registry, found, chosen)
    case = _with_objective(registry, found, chosen, objective)
    constraints = constraint_specs(registry, found, reading.constraints)
    return attrs.evolve(case, earlier=earlier, now=now, constraints=constraints)


def _with_objective(registry: Registry, found: Instance, chosen: Problem, objective: Any) -> Case:
    model = chosen.model(attrs.evolve(found, name="the instance", read_as=Account()))
    objective = objective or found.stated_objective()
    ranks = list(objective) if isinstance(objective, list | tuple) else [objective]
    if [str(rank).casefold() for rank in ranks] in (
        [],
        [model.objective_name.casefold()],
    ) or objective is None:
        return Case(found, chosen, model, None, chosen.best_known(found))
    other = create_objective(registry, ranks)
    model = model.with_objective(other)
    return Case(found, chosen, model, other, chosen.best_known_under(found, other))


@attrs.frozen
class Configuration:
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
        self.registry = registry
        self.case = case
        self.neighborhoods: list[Neighborhood] = []
        self.vouched_for: list[Any] = []
        """The choices that a third party's model makes itself."""

    def fitting(self, kind: str) -> list[Any]:
        model, problem = self.case.model, self.case.problem.name
        return [one for one in self.registry.components(kind) if not mismatch(model, one, problem)]

    def choose(self, kind: str, choice: Any) -> Any:
        problem = self.case.problem.name
        if choice is None:
            raise UsageError(f"{problem} has no default {kind}. {self._offer(kind)}")
        component = self.registry.create(kind, choice)
        fault = mismatch(self.case.model, component, problem, self.neighborhoods)
        if fault and not (fault.may_be_vouched_for and (kind, choice) in self.vouched_for):
            raise UsageError(f"the {kind} {component.name} {fault.reason}. {self._offer(kind)}")
        if isinstance(component, Neighborhood):
            self.neighborhoods.append(component)
        return component

    def _offer(self, kind: str) -> str:
        names = ", ".join(map(self.registry.name_of, self.fitting(kind)))
        return f"Choose from: {names}." if names else f"No {kind} is installed for it."

    def start(self, choice: Any) -> Any:
        if not (earlier := self.case.earlier):
            return self.choose("start", choice)
        with dated_messages(self.case.instance.dating):
            faults = self.case.model.start_faults(earlier.rows)
        if faults:
            more = f" (and {len(faults) - 1} more: see `shopsearch check`)"
            raise InputError(
                f"not a feasible start: {faults[0]}{more * (len(faults) > 1)}", earlier.spec
            )
        return earlier


def given_parts(
    neighborhood: Any, evaluator: Any, repair: Any, acceptance: Any, initial: Any
) -> dict[str, Any]:
    return dict(
        zip(
            _PART_KINDS, [neighborhood or None, evaluator, repair, acceptance, initial], strict=True
        )
    )


def resolved(
    registry: Registry, owner: object, defaults: Mapping[str, Any], **kinds: Any
) -> dict[str, Any]:
    """A built-in's defaults stay built-in, whatever names the plugins take. `kinds` is by role."""
    if not is_built_in(type(owner)):
        return dict(defaults)
    return {
        kind: [registry.built_in(kinds.get(kind, kind), one) for one in choice]
        if isinstance(choice, list)
        else registry.built_in(kinds.get(kind, kind), choice)
        for kind, choice in defaults.items()
    }


def _usual_method(
    registry: Registry, model: Model, given: Mapping[str, Any], budget: Budget | None
) -> Any:
    roles = dict.fromkeys(("fallback", "brief"), "metaheuristic")
    usual = resolved(registry, model, model.defaults(None), **roles)
    method = usual.get("metaheuristic")
    if not isinstance(method, str) or not usual.keys() & roles:
        return method
    # A subclass of the model may have named a method of its own, and left these keys as they were.
    name, chosen = method.partition(":")[0], {kind for kind in given if given[kind] is not None}
    if chosen - takes(registry.find("metaheuristic", name)):
        return usual.get("fallback", method)
    is_brief = budget and budget.iterations is None and (budget.time_limit or 0) < _BRIEF_SECONDS
    brief = usual.get("brief", method)
    return brief if is_brief and brief.partition(":")[0] == name else method


def is_usual(registry: Registry, case: Case, plan: Configuration, budget: Budget) -> bool:
    """Whether it is what would run by default, but for its start."""
    try:
        usual = compose(registry, case, None, {}, budget)
    except (UsageError, PluginError):  # a third party's problem need have no default that works
        return False
    own, other = (one.specs(registry) | {"initial": None} for one in (plan, usual))
    return own == other


def compose(
    registry: Registry,
    case: Case,
    metaheuristic: Any,
    given: Mapping[str, Any],
    budget: Budget | None = None,
) -> Configuration:
    """Fill in the defaults around `given`, the user's choices by kind."""
    chooser, model = _Chooser(registry, case), case.model
    if metaheuristic is None:
        metaheuristic = _usual_method(registry, model, given, budget)
        if isinstance(metaheuristic, str) and ":" in metaheuristic:
            with contextlib.suppress(UsageError):
                return compose(registry, case, metaheuristic, given)
            metaheuristic = metaheuristic.partition(":")[0]  # its settings must not bar a part
    method = chooser.choose("metaheuristic", metaheuristic)
    given = {kind: None if choice is USUAL else choice for kind, choice in given.items()}
    for kind, choice in given.items():
        if choice is not None and kind not in takes(type(method)):
            others = ", ".join(m.name for m in chooser.fitting("metaheuristic") if kind in takes(m))
            remedy = (
                'set `defaults = {"acceptance": "improving"}` in its class, and call '
                "`search.accepts`"
                if kind == "acceptance"
                else f'add "{kind}" to `uses` in its class'
            )
            raise UsageError(
                f"{method.name} takes no {kind}. These do: {others or 'none'}."
                + f" To let it take one, {remedy}." * (not is_built_in(type(method)))
            )
    kinds = {one.role: one.kind for one in method.parameters().values() if one.role}
    choices = resolved(registry, model, model.defaults(method.name), **kinds)
    chooser.vouched_for = [] if is_built_in(type(model)) else list(choices.items())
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
            rungs: Any = choice if several else [choice]
            parts[kind] = [chooser.choose(kind, one) for one in rungs]
        elif kind in takes(type(method)):
            parts[kind] = chooser.choose(kind, choice)
    for name, declared in method.parameters().items():
        if declared.kind and isinstance(listed := getattr(method, name), tuple):
            role = declared.role or declared.kind
            own = choices.get(declared.role or "")
            if not isinstance(own, list):
                own = list(filter(is_built_in, chooser.fitting(declared.kind)))
            parts[role] = [chooser.choose(declared.kind, one) for one in listed or own]
        elif declared.kind:
            role = declared.role or declared.kind
            parts[role] = chooser.choose(declared.kind, getattr(method, name) or choices.get(role))
    method.check_parts(parts)
    model.check_parts(parts)
    return Configuration(method, parts)
