"""Tries a plugin's components on small instances, smallest first.

They run as Python, which needs no compiling and knows the line of a fault. Then only the plugin's
own kernels are compiled. A thorough check repeats it all as compiled code, with bounds checks.
"""

import contextlib
import contextvars
import functools
import importlib.util
import os
import random
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from shopsearch.core import (
    EXACT_MODEL,
    MOVES,
    Budget,
    Component,
    Constraint,
    Instance,
    Metaheuristic,
    Move,
    Moves,
    NoPlanError,
    PluginError,
    Problem,
    Random,
    Result,
    State,
    Struct,
    UsageError,
    suggest,
)
from shopsearch.core.discovery.registry import Registry, describe_failure, is_built_in
from shopsearch.core.engine.api import generate, solve
from shopsearch.core.engine.compose import Configuration, compose, open_case
from shopsearch.core.engine.wiring import wire
from shopsearch.core.kernels.clock import Clock, current_clock
from shopsearch.core.kernels.kernel import Kernel, Mode, compiler, kernel_mode
from shopsearch.core.kernels.structs import kernel_methods
from shopsearch.core.notes import collecting_notes
from shopsearch.shop import OperationObjective, Shop, ShopConstraint
from shopsearch.testing.probe import BreachError, Probe, require

_SIZES = (1, 2, 3, 4, 5, 6, 8, 12)
_HANG_SECONDS = 20
_EXACT_SECONDS = 0.3
_PROOF_SECONDS = 10  # far more than it takes, so that the clock decides nothing
_MOST_FOR_A_PROOF = 6  # operations
_MOST_JOBS_WITH_KERNELS = 5  # as plain Python, each of their moves times a whole plant
_OPTION_OF_KIND = {"start": "initial"}
_MOVE_KINDS = ("neighborhood", "evaluator", "repair")
_PART_KINDS = (*_MOVE_KINDS, "acceptance", "start")
_METHOD_OF_KIND = dict.fromkeys(["crossover", "mutation"], "genetic:size=3,stall=3,")
_METHOD_OF_KIND |= {"destroy": "alns:rebuild=greedy,", "rebuild": "alns:destroy=random,"}
_CHECKED_KINDS = (
    "problem",
    "constraint",
    "objective",
    "metaheuristic",
    *_PART_KINDS,
    *_METHOD_OF_KIND,
)
_PLANT = "plant:machines=3"
_DATED_SHOPS = ("jobshop:machines=3,due=1.2", "flexible:machines=3,due=1.2,max_release=50")


class _Effort(NamedTuple):
    per_size: int
    steps: int
    moves_per_step: int
    iterations: int


_QUICK, _THOROUGH = _Effort(2, 3, 4, 12), _Effort(6, 5, 25, 60)


class _Pointers(Struct):
    """Giving a field its value compiles the kernel, and nothing else."""

    neighborhood: Callable[[Moves], None]
    evaluator: Callable[[Moves, int, int], None]
    repair: Callable[[Move], int]
    acceptance: Callable[[int, int], bool]
    metaheuristic: Callable[[], None]


class PluginCheckError(AssertionError):
    """A component broke its contract. The message shows the smallest instance that it did so on."""


@attrs.define
class _Trial:
    """One component on one instance."""

    component: Component
    problem: Problem
    instance: Instance
    seed: int
    plugins: Sequence[Any]
    probe: Probe | None = None

    def options(self) -> dict[str, Any]:
        kind = self.component.kind
        options: dict[str, Any] = {"problem": self.problem, "plugins": self.plugins}
        options |= {"metaheuristic": "tabu", "initial": "random"}
        if kind == "constraint":  # the instance has it
            has_moves = not self.problem.model(self.instance).lack_of(MOVES)
            return options | ({"evaluator": "exact"} if has_moves else {"metaheuristic": None})
        if kind == "objective" and not isinstance(self.component, OperationObjective):
            options["evaluator"] = "estimate"
        if kind in _METHOD_OF_KIND:
            return options | {
                "metaheuristic": f"{_METHOD_OF_KIND[kind]}{kind}={self.component.name}"
            }
        return options | {_OPTION_OF_KIND.get(kind, kind): self.component}

    def plan(self) -> tuple[Any, Configuration]:
        options, registry = self.options(), Registry.load(self.plugins)
        case = open_case(registry, self.instance, self.problem, None, options.get("objective"))
        given = {kind: options.get(_OPTION_OF_KIND.get(kind, kind)) for kind in _PART_KINDS}
        return case.model, compose(registry, case, options["metaheuristic"], given)

    def walk(self, effort: _Effort) -> str:
        self.probe = Probe(*self.plan(), self.seed)
        return self.probe.walk(effort.steps, effort.moves_per_step)

    def compile(self) -> None:
        """The plugin's own kernels, for this instance's kind of state."""
        component, (model, plan) = self.component, self.plan()
        with kernel_mode(Mode.PYTHON):
            search = wire(model, plan, Budget(iterations=1), 0, 0)
        module = vars(sys.modules.get(type(component).__module__, type(component))).values()
        members = [
            *module,
            *(m for one in module if isinstance(one, type) for m in vars(one).values()),
        ]
        own = (
            m for m in members if isinstance(m, Kernel) and not is_built_in(cast(Any, m.function))
        )
        if component.kind in (*_MOVE_KINDS, "acceptance"):
            setattr(_Pointers(), component.kind, cast(Any, component).bind(search))
        elif component.kind in ("objective", "constraint"):
            model.new_state(Random(0))
        elif isinstance(component, Metaheuristic) and isinstance(type(component).run, Kernel):
            _Pointers().metaheuristic = functools.partial(component.run, search)
        elif any(own):
            solve(self.instance, **self.options(), iterations=_QUICK.iterations, workers=1)

    def run(self, effort: _Effort = _THOROUGH) -> None:
        if self.component.kind == "constraint" and not self.options()["metaheuristic"]:
            # Only the exact method can keep it. `solve` holds the result to the checker.
            with contextlib.suppress(NoPlanError):
                solve(self.instance, **self.options(), time_limit=_EXACT_SECONDS, workers=1)
            return
        iterations, draws = effort.iterations, _global_draws()
        transcript = self.walk(effort)
        # A walk tries all that such a part does, so a quick check repeats only some.
        is_plain = self.component.kind in _MOVE_KINDS and draws == _global_draws()
        if effort is _QUICK and is_plain and self.seed % 4:
            return
        repeated = self.walk(effort)
        self.probe = None
        require(
            repeated == transcript,
            "the same seed gives other moves or values: use the state's `random`",
        )
        run = functools.partial(solve, self.instance, **self.options(), seed=self.seed, workers=2)
        first, second = run(iterations=iterations), run(iterations=iterations)
        if self.component.kind in ("constraint", "objective"):
            self._compare_with_the_exact_method(first)
        require(first.iterations <= iterations, "it makes more iterations than the budget allows")
        require(
            repr(first.schedule) == repr(second.schedule),
            "the same seed gives another schedule: use the search's `random`",
        )

    def _compare_with_the_exact_method(self, found: Result) -> None:
        """A CP-SAT part that is too lax fails the checker, and one that is too strict the bound."""
        has_part = getattr(self.component, "defines", lambda name: False)("cpsat")
        is_small = len(found.schedule) <= _MOST_FOR_A_PROOF
        has_solver = importlib.util.find_spec("ortools") is not None
        if not (has_part and is_small and has_solver) or self.plan()[0].lack_of(EXACT_MODEL):
            return
        options: dict[str, Any] = self.options() | {"metaheuristic": "cpsat", "initial": found}
        options.pop("evaluator", None)
        try:
            solve(self.instance, **options, time_limit=_PROOF_SECONDS, workers=1)
        except UsageError as refusal:
            raise BreachError(
                f"its CP-SAT part gives no plan, though one exists: {refusal}"
            ) from None

    def failure(self, cause: str) -> PluginCheckError:
        probe, component = self.probe, self.component
        doing = probe.doing if probe else "solving"
        lines = [f"the {component.kind} {component.name} fails while {doing}: {cause}"]
        lines += [
            "",
            f"smallest instance found ({self.problem.spec}, seed {self.seed}):",
            _indented(self.instance.describe()),
        ]
        if probe and probe.solution is not None:
            (state := probe.model.new_state(Random(0))).load(probe.solution)
            by_machine: dict[Any, list[str]] = {}
            for row in sorted(probe.model.decode(state), key=lambda row: (row.start, row.end)):
                by_machine.setdefault(row.machine, []).append(
                    f"{row.job}.{row.operation} at {row.start}"
                )
            queues = "\n".join(f"machine {m}: {', '.join(rows)}" for m, rows in by_machine.items())
            lines += ["solution (job.operation):", _indented(queues or "empty")]
        if probe and probe.move is not None:
            lines += [f"move: {probe.model.describe_move(probe.move)}"]
        return PluginCheckError("\n".join(lines))


def _global_draws() -> tuple[Any, ...]:
    """It changes when Python's or numpy's own generator is used, which no seed of a run sets."""
    _, key, place, *_ = cast(Any, np.random.get_state())
    return random.getstate(), key.tobytes(), place


def _indented(text: str) -> str:
    return "\n".join(f"  {line}" for line in text.splitlines())


def _watched(work: Callable[[], None]) -> None:
    """Do the work in a thread, as a kernel that never returns cannot be interrupted."""
    errors: list[BaseException] = []
    clock = Clock()

    def guarded() -> None:
        current_clock.set(clock)
        try:
            work()
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(
        target=contextvars.copy_context().run, args=[guarded], name="shopsearch", daemon=True
    )
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
        require(clock.seconds < _HANG_SECONDS, "it does not return")
    if errors:
        raise errors[0]


def _one_of_each_sense(problems: Sequence[type[Problem]]) -> list[type[Problem]]:
    """For what never sees a representation. Those with the fewest kernels compile quickest."""
    cases = filter(None, (problem.small_case(2, np.random.default_rng(0)) for problem in problems))
    models = [(problem.model(instance), type(problem)) for problem, instance in cases]
    models.sort(key=lambda pair: -len(kernel_methods(pair[0].representation)))
    return list({model.maximize: problem for model, problem in models}.values())


def _constrained_cases(constraint: Constraint, size: int, seed: int) -> Iterator[Instance]:
    """Its own, or else a job shop, a flexible one and a plant, each with random data for it."""
    random = np.random.default_rng(seed)
    if own := constraint.small_case(size, random):
        yield constraint.imposed_on(own)
    elif isinstance(constraint, ShopConstraint):
        for generator in (*_DATED_SHOPS, _PLANT):
            shop = generate(generator, seed=seed, jobs=size)
            assert isinstance(shop, Shop)
            is_fine = seed % 2 == 1  # so that a mix-up of steps and units shows
            yield constraint.random_data(shop.with_steps_for([Fraction(1, 10)] * is_fine), random)


def _trials(
    component: Component, plugins: Sequence[Any], instances: Sequence[Instance], per_size: int
) -> Iterator[_Trial]:
    registry = Registry.load(plugins)
    problems = (
        [type(component)] if isinstance(component, Problem) else registry.components("problem")
    )
    if component.kind in ("metaheuristic", "acceptance") and component.representation is State:
        problems = _one_of_each_sense(problems)
    is_slow = isinstance(component, ShopConstraint | OperationObjective)
    sizes = [size for size in _SIZES if size <= _MOST_JOBS_WITH_KERNELS or not is_slow]
    for seed in range(len(sizes) * per_size):
        for generator in _DATED_SHOPS if component.kind == "objective" else ():
            shop = generate(generator, seed=seed, jobs=sizes[seed // per_size])
            if seed % 2 and isinstance(component, OperationObjective) and isinstance(shop, Shop):
                shop = shop.with_steps_for([Fraction(1, 10)])
            yield _Trial(component, registry.create("problem", shop.problem), shop, seed, plugins)
        if isinstance(component, Constraint):
            for shop in _constrained_cases(component, sizes[seed // per_size], seed):
                yield _Trial(
                    component, registry.create("problem", shop.problem), shop, seed, plugins
                )
        for problem in problems if component.kind not in ("objective", "constraint") else ():
            if case := problem.small_case(sizes[seed // per_size], np.random.default_rng(seed)):
                yield _Trial(
                    case[0] if isinstance(component, Problem) else component,
                    case[0],
                    case[1],
                    seed,
                    plugins,
                )
    for instance in instances:
        if isinstance(component, Constraint):
            instance = component.imposed_on(instance)
        own = (
            component
            if isinstance(component, Problem)
            else registry.create("problem", instance.problem)
        )
        yield _Trial(component, own, instance, 0, plugins)


def _remedy(trial: _Trial) -> str | None:
    """The compiler knows more of a slip of the pen than Python does."""
    with contextlib.suppress(Exception), kernel_mode(Mode.COMPILED):
        try:
            if trial.component.kind in (*_MOVE_KINDS, "acceptance"):
                trial.compile()
        except PluginError as error:
            return str(error)
    return None


def _check(
    component: Component, trials: Iterable[_Trial], work: Callable[[_Trial], None]
) -> list[_Trial]:
    """Return the trials that it passed. The others are of problems that it is not for."""
    passed, refusal = [], "no installed problem has a small_case; give `instances`"
    for trial in trials:
        try:
            _watched(functools.partial(work, trial))
            passed.append(trial)
        except UsageError as error:
            refusal = str(error)
        except BreachError as breach:
            raise trial.failure(str(breach)) from None
        except Exception as error:
            if isinstance(error, TypeError | AttributeError) and (remedy := _remedy(trial)):
                raise PluginCheckError(remedy) from error
            if isinstance(error, PluginError) and re.search(
                r", line \d+: (cannot compile|\w+ must take)", str(error)
            ):
                raise PluginCheckError(str(error)) from error  # no instance would help
            raise trial.failure(
                str(error) if isinstance(error, PluginError) else describe_failure(error)
            ) from error
    if not passed:
        raise PluginCheckError(
            f"the {component.kind} {component.name} could not be tried: {refusal}"
        )
    return passed


def _verdict(
    component: Component,
    trials: Callable[[int], Iterable[_Trial]],
    per_size: int | None,
    thorough: bool,
) -> str:
    with kernel_mode(Mode.PYTHON):
        quick = functools.partial(_Trial.run, effort=_QUICK)
        passed = _check(component, trials(per_size or _QUICK.per_size), quick)
    if thorough:
        with kernel_mode(Mode.CHECKED):
            passed = _check(component, trials(per_size or _THOROUGH.per_size), _Trial.run)
    else:
        _check(component, [passed[len(passed) // 2]], _Trial.compile)
    return f"{component.kind} {component.name}: passed on {len(passed)} instances"


def _subjects(plugin: Any, plugins: Sequence[Any]) -> tuple[list[Component], list[Any]]:
    """The components to check, and the plugins to load for them."""
    if isinstance(plugin, Component):
        return [plugin], [*plugins, type(plugin)]
    if isinstance(plugin, str) and not (
        os.path.exists(plugin) or plugin.endswith(".py") or os.sep in plugin
    ):
        registry, name = Registry.load(plugins), plugin.partition(":")[0]
        if not (kinds := [kind for kind in _CHECKED_KINDS if registry.has(kind, name)]):
            known = [c.name for kind in _CHECKED_KINDS for c in registry.components(kind)]
            raise UsageError(
                f"{name} is no file, folder or installed component.{suggest(name, known)}"
            )
        return [registry.create(kind, plugin) for kind in kinds], list(plugins)
    offered = Registry.offered_by(plugin)
    checked = [component for component in offered if component.kind in _CHECKED_KINDS]
    if not checked:
        raise UsageError(
            f"{plugin} has none of the kinds that can be checked: {', '.join(_CHECKED_KINDS)}"
        )
    return [component.create({}) for component in checked], [*plugins, plugin]


def check_plugin(
    plugin: Any,
    *,
    plugins: Sequence[Any] = (),
    instances: Sequence[Instance] = (),
    per_size: int | None = None,
    thorough: bool = False,
) -> list[str]:
    """Check a plugin: a file, a package's folder, a module, a component, or an installed name.

    It raises `PluginCheckError` at the first fault, and otherwise returns a line for each
    component. `plugins` are others that it needs, and `instances` are tried after the small ones.
    Each size has `per_size` instances: by default 2, or 6 if it is `thorough`.
    """
    components, plugins = _subjects(plugin, plugins)
    compiler().forget_edited_kernels()
    with collecting_notes(quiet=True):
        return [
            _verdict(one, functools.partial(_trials, one, plugins, instances), per_size, thorough)
            for one in components
        ]
