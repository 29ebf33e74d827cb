"""The hooks: one for each kind of component.

Every hook fires once, when the registry is built, and returns component classes. pluggy plays no
part in a running search: components hand over kernels, and the loop calls those directly.

Most plugins implement no hook by hand. The components that a plugin module defines are offered
to the right hooks for it. Use `@hookimpl` for components that are made or imported elsewhere.
"""

from collections.abc import Iterable

import pluggy

from shopsearch.core.kinds.io import Format, Generator, Observer, Report
from shopsearch.core.kinds.parts import (
    Acceptance,
    Crossover,
    Destroy,
    Evaluator,
    Metaheuristic,
    Mutation,
    Neighborhood,
    Rebuild,
    Repair,
    Start,
)
from shopsearch.core.kinds.problem import Constraint, Objective, Problem

hookspec = pluggy.HookspecMarker("shopsearch")
hookimpl = pluggy.HookimplMarker("shopsearch")


@hookspec
def shopsearch_problem() -> Iterable[type[Problem]]:
    """Problem representation (`-p`).

    A problem turns an instance into a `Model`, which has the bound, the checker and the `State`.
    The state holds a solution, and has the kernels that copy, change and compare solutions.
    """
    return ()


@hookspec
def shopsearch_constraint() -> Iterable[type[Constraint]]:
    """Rules beyond a problem's own (`--constraint`).

    Readers ask each one for its data, and one whose data an instance has is in play unasked.
    """
    return ()


@hookspec
def shopsearch_objective() -> Iterable[type[Objective]]:
    """Objectives (`--objective`). The chosen one is handed to the model's `with_objective`."""
    return ()


@hookspec
def shopsearch_metaheuristic() -> Iterable[type[Metaheuristic]]:
    """The search itself (`-m`). Its `run` is called once for each worker, on that one's thread."""
    return ()


@hookspec
def shopsearch_neighborhood() -> Iterable[type[Neighborhood]]:
    """The moves from a solution (`-n`). Its kernel is called by `search.generate`."""
    return ()


@hookspec
def shopsearch_evaluator() -> Iterable[type[Evaluator]]:
    """Move evaluation (`--evaluator`). Its kernel is called for one move or a whole listing."""
    return ()


@hookspec
def shopsearch_repair() -> Iterable[type[Repair]]:
    """Feasibility repair (`--repair`). Every move that is made goes through its kernel."""
    return ()


@hookspec
def shopsearch_acceptance() -> Iterable[type[Acceptance]]:
    """Acceptance criteria (`--acceptance`). Its kernel is called by `search.accepts`."""
    return ()


@hookspec
def shopsearch_start() -> Iterable[type[Start]]:
    """Starting solutions (`--initial`). Called for each worker before the metaheuristic."""
    return ()


@hookspec
def shopsearch_crossover() -> Iterable[type[Crossover]]:
    """Crossovers, named by a metaheuristic's parameter. Called once for each child."""
    return ()


@hookspec
def shopsearch_mutation() -> Iterable[type[Mutation]]:
    """Mutations, named by a metaheuristic's parameter. Called once for each mutant."""
    return ()


@hookspec
def shopsearch_destroy() -> Iterable[type[Destroy]]:
    """Choosers of what to build anew, named by a parameter of `alns`. Called once a round."""
    return ()


@hookspec
def shopsearch_rebuild() -> Iterable[type[Rebuild]]:
    """Builders of what was chosen, named by a parameter of `alns`. Called once a round."""
    return ()


@hookspec
def shopsearch_format() -> Iterable[type[Format]]:
    """Instance layouts (`--format`). Without that option, each is asked if it knows the file."""
    return ()


@hookspec
def shopsearch_generator() -> Iterable[type[Generator]]:
    """Makers of random instances, for the `generate` command."""
    return ()


@hookspec
def shopsearch_report() -> Iterable[type[Report]]:
    """Writers of results (`-o`), chosen by suffix. Called after the checker has passed a result."""
    return ()


@hookspec
def shopsearch_observer() -> Iterable[type[Observer]]:
    """Listeners. Every registered observer hears every run: start, progress, bests and finish."""
    return ()
