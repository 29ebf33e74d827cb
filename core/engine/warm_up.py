"""What a compiling process does: a run on a made-up case, for the sake of its kernels."""

import contextlib
import gc
import json
import os
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.compose import Case, Configuration, compose, given_parts, open_case
from shopsearch.core.engine.run import Run
from shopsearch.core.errors import ShopsearchError
from shopsearch.core.kernels.kernel import Mode, Wanted, compiler, kernel_mode, wanted_code
from shopsearch.core.kinds.io import Status
from shopsearch.core.search.budget import Budget

_PARTS = ("neighborhood", "evaluator", "repair", "acceptance", "initial")
# Each is enough for a population to breed.
_TINY, _TINY_BUDGET = 3, Budget(time_limit=1, iterations=2500)
_SMALL, _SMALL_BUDGETS = 10, (Budget(iterations=2000), Budget(time_limit=1))


def _generated(registry: Registry, generator: str, size: int, may_keep_size: bool) -> Any:
    name, _, listed = generator.partition(":")
    own = dict(setting.split("=") for setting in listed.split(",") if setting)
    sizes = {"jobs": size, "machines": size}
    settings = sizes | own if may_keep_size else own | sizes
    spec = ",".join(f"{key}={value}" for key, value in settings.items())
    return registry.create("generator", f"{name}:{spec}").generate(0)


def _run(registry: Registry, case: Case, specs: Mapping[str, Any], budget: Budget) -> None:
    """It has no bound, at which it would stop early."""
    given = given_parts(*map(specs.get, _PARTS))
    plan = compose(registry, case, specs.get("metaheuristic"), given)
    # A short run may not get to a method that this one hands over to.
    later = plan.metaheuristic.later_methods(plan.parts)
    for own in (plan, *(Configuration(one, {"start": plan.parts["start"]}) for one in later)):
        Run(case, own, budget, 0, [], None, "").execute(Status("", "", False, None, None, False))


def _solve_sample(problem: str, sample: int | None, plugins: Sequence[str]) -> None:
    registry, objective = Registry.load(plugins), None
    known, chosen = registry.find("problem", problem), problem
    if sample is not None:
        _, generator, settings, objective = known.samples[sample]
        instance = _generated(registry, generator, _SMALL, may_keep_size=True)
        chosen += f":{settings}" * bool(settings)
    elif small := known.small_case(_SMALL, np.random.default_rng(0)):
        chosen, instance = small
    else:
        sys.exit("it has neither `samples` nor a `small_case`")
    case = open_case(registry, instance, chosen, None, objective)
    for budget in _SMALL_BUDGETS:
        _run(registry, case, {}, budget)


def _wanted(specs: Mapping[str, Any], state: str) -> list[Wanted]:
    """Found by running a tiny case of the same kind as plain Python. Each stands once."""
    registry, problem = Registry.load(()), specs["problem"]
    wanted: list[Wanted] = []
    wanted_code.set(wanted)
    samples = registry.create("problem", problem).samples
    # A state that only a setting brings about can come about otherwise too, as under --now.
    settled = [(one, f"{problem}:{one.settings}") for one in samples if one.settings]
    for sample, chosen in [*((one, problem) for one in samples), *settled]:
        with contextlib.suppress(ShopsearchError), kernel_mode(Mode.PYTHON):
            instance = _generated(registry, sample.generator, _TINY, may_keep_size=False)
            case = open_case(registry, instance, chosen, None, specs["objective"])
            if case.model.representation.__name__ == state:
                wanted.clear()
                _run(registry, case, specs, _TINY_BUDGET)
                break
    keys = ((one.kernel, not one.signature, *map(type, one.arguments)) for one in wanted)
    return list(dict(zip(keys, wanted, strict=True)).values())


def _help(specs: Mapping[str, Any], state: str, share: Sequence[int]) -> None:
    """From the back, so that it meets the run halfway."""
    if hasattr(os, "nice"):
        os.nice(10)
    for wanted in _wanted(specs, state)[::-1][share[0] :: share[1]]:
        compiler().prepare(wanted)


def _follow_parent() -> None:
    """The parent never writes to this input, and the system closes it however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_follow_parent, daemon=True).start()
    gc.disable()  # the process is short, and numba makes very many objects
    order = json.loads(sys.argv[1])
    (_help if "specs" in order else _solve_sample)(**order)
    os._exit(0)
