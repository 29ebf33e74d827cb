"""The functions behind the commands. They take the command line's words."""

import contextlib
import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import attrs

from shopsearch.core.dating import dated_messages
from shopsearch.core.discovery.registry import Plugin, Registry, is_built_in, source_file
from shopsearch.core.engine.compose import (
    USUAL,
    Case,
    Configuration,
    given_parts,
    is_usual,
    open_case,
)
from shopsearch.core.engine.constraints import require_installed
from shopsearch.core.engine.diffing import compare_plans
from shopsearch.core.engine.earlier_plan import changes, describe_changes, is_schedule
from shopsearch.core.engine.precompilation import CompileWorkers
from shopsearch.core.engine.proving import Proof
from shopsearch.core.engine.reading import TABLE_SUFFIXES, find_instance
from shopsearch.core.engine.replanning import FreeTrial, compose_priced
from shopsearch.core.engine.run import NO_PLAN_FOUND, Outcome, Run
from shopsearch.core.engine.schedules import (
    Plan,
    left_running,
    read_schedule,
    read_stored,
    report_for,
)
from shopsearch.core.engine.tightening import tightened
from shopsearch.core.engine.trace import Trace
from shopsearch.core.engine.writing import write_instance
from shopsearch.core.errors import InputError, NoPlanError, OutputError, PluginError, UsageError
from shopsearch.core.files.reading import Reading, ReadingOptions
from shopsearch.core.files.text import check_writable, write_each
from shopsearch.core.kernels.kernel import Mode, current_mode, kernel_mode
from shopsearch.core.kinds.component import format_value
from shopsearch.core.kinds.io import Observer, Status
from shopsearch.core.kinds.problem import Instance
from shopsearch.core.notes import Unused, collecting_notes, note
from shopsearch.core.result import Result
from shopsearch.core.schedule import Number, Verdict
from shopsearch.core.search.budget import Budget, checked_budget, checked_number
from shopsearch.core.search.model import Model

_NO_PLAN_EXISTS = "no plan can keep these rules:"
FilePath = str | os.PathLike[str]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` has the best schedule so far.

    The outputs are written, except those that `failure` tells of.
    """

    def __init__(self, result: Result, failure: OutputError | None = None) -> None:
        super().__init__()
        self.result, self.failure = result, failure


class _History(Observer):
    def __init__(self) -> None:
        self.points: list[tuple[float, Number]] = []

    def improved(self, status: Status) -> None:
        if status.objective is not None:
            self.points.append((round(status.seconds, 4), status.objective))

    def ending_at(self, outcome: Outcome, maximize: bool) -> list[tuple[float, Number]]:
        """The points, without any that a worker reached only after the goal was met."""
        sign = -1 if maximize else 1
        kept = [point for point in self.points if sign * point[1] >= sign * outcome.objective]
        if not kept or kept[-1][1] != outcome.objective:
            kept.append((round(outcome.seconds, 4), outcome.objective))
        return kept


def _paths(output: FilePath | Iterable[FilePath]) -> list[FilePath]:
    return [output] if isinstance(output, str | os.PathLike) else list(output)


def _check_target(path: FilePath, instance: Any, others: Sequence[FilePath] = ()) -> None:
    check_writable(path)
    for own in instance if isinstance(instance, list | tuple) else [instance]:
        if isinstance(own, str | os.PathLike) and Path(own).resolve() == Path(path).resolve():
            raise UsageError(f"cannot write {path}: it is the instance's own file")
        if (
            isinstance(own, str | os.PathLike)
            and Path(own).resolve() == Path(path).resolve().parent
            and Path(path).suffix.lower() in TABLE_SUFFIXES
        ):
            raise UsageError(
                f"cannot write {path}: every table in that folder is part of the instance"
            )
    if Path(path).resolve() in [Path(other).resolve() for other in others]:
        raise UsageError(f"cannot write {path}: it is named for two different outputs")


def _check_outputs(registry: Registry, outputs: Sequence[FilePath], instance: Any = None) -> None:
    for path in outputs:
        report_for(registry, path)
        _check_target(path, instance)


def _write(
    registry: Registry,
    result: Result,
    outputs: Sequence[FilePath],
    failures: Sequence[Exception] = (),
) -> None:
    renderers = {
        path: functools.partial(
            report_for(registry, path).render, result, Path(path).suffix.lower()
        )
        for path in outputs
    }
    write_each(renderers, result, failures)


def _last_words(registry: Registry, case: Case, plan: Configuration) -> str:
    used = [type(component) for component in (*case.components(), *plan.components())]
    plugins = {
        f"{known.name} ({source_file(known)})": None
        for known in (*used, *registry.all_components())
        if not is_built_in(known) and hasattr(known, "name")
    }
    advice = (
        f"These plugins were loaded: {', '.join(plugins)}. To find an index that is out of "
        "bounds, run `shopsearch plugin check` on them."
        if plugins
        else "Only built-in plugins were loaded. `shopsearch plugin check NAME` tries one."
    )
    return f"shopsearch: the process crashed, probably in compiled code. {advice}"


def _verify(case: Case, outcome: Outcome) -> None:
    verdict = case.model.check(outcome.schedule)
    fault = None
    if not verdict.feasible:
        fault = verdict.violations[0]
    elif verdict.objective != outcome.objective:
        fault = f"its {case.model.objective_name} is {verdict.objective}, not {outcome.objective}"
    if fault:
        raise PluginError(
            f"the search's schedule fails the checker, so a component is faulty: {fault}"
        )
    sign = -1 if case.model.maximize else 1
    if outcome.bound is not None and sign * outcome.objective < sign * outcome.bound:
        raise PluginError(
            f"a schedule has a {case.model.objective_name} of {outcome.objective}, which beats the "
            f"bound of {outcome.bound}, so a component is faulty: the objective or the bound"
        )


def _details(case: Case, outcome: Outcome) -> Mapping[str, Any]:
    details = {**(case.instance.dating.stored() if case.instance.dating else {}), **outcome.details}
    if outcome.violations:
        details["violations"] = list(outcome.violations)
    if case.earlier:
        details["changes"] = counts = changes(case.earlier.rows, outcome.schedule)
        if case.now is None:  # or else the times matter, and the diff tells of those
            details["findings"] = [*details.get("findings", []), describe_changes(counts)]
        elif running := left_running(case.earlier.rows, outcome.schedule, case.now):
            details["left_running"] = running
        new = Plan(outcome.schedule, case.instance.dating, details)
        details["diff"] = compare_plans(case.earlier.rows, new).to_dict()
    return details


def solve(
    instance: Any,
    *,
    problem: Any = None,
    metaheuristic: Any = None,
    neighborhood: Any = None,
    evaluator: Any = None,
    repair: Any = None,
    acceptance: Any = None,
    objective: Any = None,
    initial: Any = None,
    format: Any = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Number | None = None,
    seed: int = 0,
    workers: int | None = None,
    output: FilePath | Iterable[FilePath] = (),
    trace: FilePath | None = None,
    plugins: Iterable[Plugin] = (),
    observers: Iterable[Observer] = (),
    progress: bool = False,
    jit: bool = True,
    now: Any = None,
    prove: bool = False,
    change_cost: Number | None = None,
    **reading: Unpack[ReadingOptions],
) -> Result:
    """Search for a good schedule, check it, write it to each `output`, and return it.

    The instance is a name, a file, a folder, a list of files, data frames, or an object. `reading`
    takes `column`, `unit`, `start`, `dates`, `encoding` and `constraint`, here and wherever an
    instance is read.
    A component is given as text (`"tabu:tenure=8"`), or as its class, function or instance.
    `neighborhood` may be a list, and so may `objective`, to rank several.
    `initial` may also be a file, a result or a list of rows; those that start before `now` stay.
    With `prove`, an exact method gets four fifths of the time, to raise the bound or close the gap.
    With `now`, each changed operation costs `change_cost`; by default, the shop sets that price.
    If pins or deadlines cannot be kept, it writes the nearest plan, and `NoPlanError` carries it.
    On Ctrl-C it raises `Interrupted`, which carries the result so far. If a file cannot be
    written, it writes the others and raises `OutputError`, which carries the result too.
    """
    registry = Registry.load(plugins)
    budget = checked_budget(time_limit, iterations, target, workers)
    seed = checked_number("the seed", seed or 0, int, 0)
    outputs = _paths(output)
    _check_outputs(registry, outputs, instance)
    with collecting_notes() as notes:
        case = open_case(
            registry, instance, problem, format, objective, initial, now, Reading.of(reading)
        )
    given = given_parts(neighborhood, evaluator, repair, acceptance, initial)
    with dated_messages(case.instance.dating), collecting_notes() as remarks:
        free_case = case
        if trace is not None and metaheuristic is None:  # it logs single moves
            given["repair"] = repair or USUAL
        case, plan = compose_priced(
            registry, case, metaheuristic, given, change_cost, prove, budget
        )
        model, history = case.model, _History()
        hopeless = model.hopeless_rules()
        for text in model.notes():
            note(text)
    if hopeless and type(model).explain_failure is Model.explain_failure:
        raise NoPlanError(_NO_PLAN_EXISTS, hopeless)  # it has no nearest plan to give
    if trace is not None:
        if "repair" not in plan.parts:
            raise UsageError(f"{plan.metaheuristic.name} makes no single moves for --trace to log")
        _check_target(trace, instance, outputs)
    proof = Proof(registry, case, plan, budget) if prove else None
    is_default = not any((metaheuristic, neighborhood, evaluator, repair, acceptance))
    trial = FreeTrial.of(registry, free_case, case, budget) if is_default else None
    listeners = [
        history,
        CompileWorkers(registry, case, plan, budget.workers),
        *(known.create({}) for known in registry.components("observer")),
        *observers,
    ]
    status = Status(
        instance=case.instance.name,
        objective_name=model.objective_name,
        maximize=model.maximize,
        bound=model.bound(),
        best_known=case.best_known,
        show_progress=progress,
    )
    result = None
    try:
        for listener in listeners:
            listener.started(status)
        moves = None if trace is None else Trace(trace, model)
        words, mode = _last_words(registry, case, plan), current_mode.get() if jit else Mode.PYTHON

        def new_run(plan: Configuration, budget: Budget, trace: Trace | None = None) -> Run:
            return Run(case, plan, budget, seed, listeners, trace, words)

        def trial_run(
            case: Case, plan: Configuration, budget: Budget, onlookers: Sequence[Observer]
        ) -> Run:
            return Run(case, plan, budget, seed, onlookers, None, words)

        sequel = proof or trial
        with kernel_mode(mode), moves or contextlib.nullcontext(), collecting_notes() as later:
            outcome = new_run(plan, sequel.search_budget if sequel else budget, moves).execute(
                status
            )
            outcome = proof.follow(outcome, status, new_run) if proof else outcome
            # Named as a result's `components` name it, it is still the default, and must repeat.
            is_done = outcome.optimal and not (sequel or trace)
            if is_done and (is_default or is_usual(registry, case, plan, budget)):
                outcome = tightened(outcome, registry, case, budget, status, new_run)
            outcome = trial.follow(outcome, status, listeners, trial_run) if trial else outcome
        if outcome.violations:
            reasons = list(dict.fromkeys([*hopeless, *outcome.violations]))
            outcome = attrs.evolve(outcome, violations=reasons)
        else:
            _verify(case, outcome)
        limits = {name: getattr(budget, name) for name in ("time_limit", "iterations", "target")}
        limits |= {"prove": True} if proof else {}
        result = Result(
            instance=case.instance.name,
            problem=case.problem.name,
            objective=outcome.objective,
            objective_name=model.objective_name,
            bound=outcome.bound,
            best_known=status.best_known,
            optimal=outcome.optimal,
            iterations=outcome.iterations,
            seconds=round(outcome.seconds, 4),
            seed=seed,
            workers=budget.workers,
            components={**case.specs(registry), **plan.specs(registry), **limits},
            history=history.ending_at(outcome, model.maximize),
            schedule=outcome.schedule,
            details=_details(case, outcome),
            notes=list(
                map(str, dict.fromkeys([*case.instance.read_as.notes, *notes, *remarks, *later]))
            ),
        )
        _write(registry, result, outputs, [moves.failure] if moves and moves.failure else [])
    except OutputError as failure:
        if result is not None and outcome.interrupted:
            raise Interrupted(result, failure) from failure
        raise
    finally:
        for listener in listeners:
            listener.finished(result)
    if outcome.interrupted:
        raise Interrupted(result)
    if outcome.violations:
        headline = _NO_PLAN_EXISTS if hopeless or outcome.is_hopeless else NO_PLAN_FOUND
        raise NoPlanError(headline, outcome.violations, result, outputs)
    return result


def check(
    instance: Any,
    schedule: Any,
    *,
    problem: Any = None,
    objective: Any = None,
    format: Any = None,
    plugins: Iterable[Plugin] = (),
    initial: Any = None,
    now: Any = None,
    **reading: Unpack[ReadingOptions],
) -> Verdict:
    """Judge a schedule (a file, a result or a list of rows) with the independent checker.

    A stored result is judged by the problem and the constraints that it was solved with, unless
    others are given. The rows of `initial` that start before `now` have happened, and it must
    keep them. Without `initial`, the schedule's own have.
    """
    registry, options = Registry.load(plugins), Reading.of(reading)
    schedule = read_stored(registry, schedule, options)
    claimed = None
    if isinstance(schedule, Result):
        problem = problem or schedule.components.get("problem", schedule.problem)
        if objective is None:
            objective, claimed = schedule.components.get("objective"), schedule.objective
        if not options.constraints:
            stored = tuple(schedule.components.get("constraint", ()))
            require_installed(registry, instance, stored)
            options = attrs.evolve(options, constraints=stored)
        now = schedule.components.get("now") if now is None else now
    if initial is not None and not is_schedule(registry, initial):
        raise UsageError(f"--initial is the earlier plan's file here, and {initial} is none")
    if now is not None and initial is None:
        note(f"the rows that start before {now} are taken as facts, and are not checked")
    earlier = schedule if initial is None and now is not None else initial
    case = open_case(registry, instance, problem, format, objective, earlier, now, options)
    model, rows = case.model, read_schedule(registry, schedule, case.instance)
    with dated_messages(case.instance.dating):
        verdict = model.check(rows)
    if case.earlier and initial is not None and case.now is None:
        note(describe_changes(changes(case.earlier.rows, rows)))
    elif case.earlier and initial is not None:
        rows.now = case.now
        note(compare_plans(case.earlier.rows, rows).headline())
    if verdict.feasible and claimed not in (None, verdict.objective):
        note(f"the file states a {model.objective_name} of {claimed}, which is out of date")
    return verdict


def load_instance(
    instance: Any,
    *,
    problem: Any = None,
    format: Any = None,
    plugins: Iterable[Plugin] = (),
    **reading: Unpack[ReadingOptions],
) -> Instance:
    """Read an instance from files or data frames, or build a benchmark from its name."""
    registry = Registry.load(plugins)
    chosen = None if problem is None else registry.create("problem", problem)
    return find_instance(registry, instance, chosen, format, Reading.of(reading))


def load_result(path: FilePath, *, plugins: Iterable[Plugin] = ()) -> Result:
    """Read back a result that was written as JSON."""
    stored = read_stored(Registry.load(plugins), path)
    if not isinstance(stored, Result):
        raise InputError(
            "it holds a schedule but not a whole result. To make one, run "
            f"`shopsearch solve INSTANCE --initial {path} --iterations 0 -o FILE`.",
            os.fspath(path),
        )
    return stored


def save(
    result: Result, output: FilePath | Iterable[FilePath], *, plugins: Iterable[Plugin] = ()
) -> None:
    """Write a result to each file, in the form that its suffix names: data or a chart."""
    registry, outputs = Registry.load(plugins), _paths(output)
    _check_outputs(registry, outputs)
    _write(registry, result, outputs)


def generate(
    generator: Any,
    *,
    seed: int = 0,
    output: FilePath | None = None,
    plugins: Iterable[Plugin] = (),
    **settings: Any,
) -> Instance:
    """Make a random instance, as in `generate("jobshop", jobs=20, machines=5)`."""
    registry = Registry.load(plugins)
    if settings:
        listed = ",".join(f"{key}={format_value(value)}" for key, value in settings.items())
        generator = f"{generator}{',' if ':' in generator else ':'}{listed}"
    maker = registry.create("generator", generator)
    if output is not None:
        check_writable(output)
    instance: Instance = maker.generate(checked_number("the seed", seed, int, 0))
    if output is not None:
        write_instance(registry, instance, output, usual=maker.format)
    return instance


def convert(
    instance: Any,
    output: FilePath,
    *,
    to: Any = None,
    lossy: bool = False,
    problem: Any = None,
    format: Any = None,
    plugins: Iterable[Plugin] = (),
    **reading: Unpack[ReadingOptions],
) -> None:
    """Write an instance in the format `to`, or the one that the suffix names.

    It refuses to drop what was not read or what the format cannot hold, unless it is `lossy`.
    """
    registry = Registry.load(plugins)
    _check_target(output, instance)
    chosen = None if problem is None else registry.create("problem", problem)
    found = find_instance(registry, instance, chosen, format, Reading.of(reading))
    if (unused := [text for text in found.read_as.notes if isinstance(text, Unused)]) and not lossy:
        raise UsageError(
            f"{output} would lack what was not read "
            f"({unused[0]}{'; and more' * (len(unused) > 1)}). "
            "To write it all the same, add --lossy."
        )
    if chosen:
        open_case(registry, found, chosen, None, None)  # refuses a problem that does not fit
        found = found.marked_as(chosen)
    write_instance(registry, found, output, to, lossy=lossy)
