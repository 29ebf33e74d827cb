"""Run control: worker threads search, while the calling thread keeps the clock.

Kernels release the interpreter lock and read their iteration limit at each step, so stopping a
search is lowering that limit. A metaheuristic never has to pause and resume.
"""

import contextvars
import functools
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import attrs

from shopsearch.core.dating import dated_messages
from shopsearch.core.discovery.registry import authors_frame, describe_failure
from shopsearch.core.engine.compose import Case, Configuration
from shopsearch.core.engine.trace import Trace
from shopsearch.core.engine.wiring import wire
from shopsearch.core.errors import NoPlanError, PluginError, ShopsearchError
from shopsearch.core.kernels.clock import Clock, compiling, current_clock
from shopsearch.core.kernels.kernel import Mode, compiler, current_mode
from shopsearch.core.kernels.structs import Indices
from shopsearch.core.kinds.io import Observer, Status
from shopsearch.core.kinds.parts import Start
from shopsearch.core.notes import note
from shopsearch.core.schedule import Number, Row
from shopsearch.core.search.budget import Budget
from shopsearch.core.search.moves import INFEASIBLE
from shopsearch.core.search.random import Random
from shopsearch.core.search.search import Search, Team
from shopsearch.core.search.state import State

_SHORTEST_TICK, _LONGEST_TICK = 0.001, 0.02
_GRACE_SECONDS = 0.4  # how long to wait for a worker that does not look at its limit
# How long past the time limit a first schedule may take.
_START_SECONDS, _START_SECONDS_PER_THING, _PYTHON_SLOWNESS = 2.0, 0.0001, 30
_STAND_IN_SECONDS = 30
_TEMPERATURE_PER_LOSS = 0.1
NO_PLAN_FOUND = "no plan was found that keeps all the rules. The nearest breaks these:"


@attrs.frozen
class Outcome:
    objective: Number
    schedule: list[Row]
    details: Mapping[str, Any]
    bound: Number | None
    optimal: bool
    iterations: int
    seconds: float
    interrupted: bool
    code: Indices
    cost: int
    violations: Sequence[str] = ()
    """If there are any, this is only the nearest plan."""
    is_hopeless: bool = False
    """Whether an exact method has proved that no plan keeps all rules."""

    def as_status(self, first: Status) -> Status:
        """For a run that goes on from here."""
        objective = None if self.violations else self.objective
        so_far = {"bound": self.bound, "seconds": self.seconds, "iterations": self.iterations}
        return attrs.evolve(first, objective=objective, **so_far)  # type: ignore[arg-type]


class FoundStart(Start):
    """The solution of the run before."""

    name = "found"

    def __init__(self, code: Indices) -> None:
        self._code = code

    def build(self, search: Search) -> None:
        search.state.load(self._code)


class Run:
    """One execution of a plan."""

    def __init__(
        self,
        case: Case,
        plan: Configuration,
        budget: Budget,
        seed: int,
        observers: Sequence[Observer],
        trace: Trace | None,
        last_words: str,
    ) -> None:
        self._model, self._plan, self._budget, self._seed = case.model, plan, budget, seed
        self._observers, self._trace, self._last_words = observers, trace, last_words
        self._clock, self._dating = Clock(), case.instance.dating
        self._team = Team(budget.iterations is not None, self._clock)
        self._events: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
        self._origin: float | None = None
        self._threads: list[threading.Thread] = []
        self._stand_in: State | None = None
        self._stopped = self._asked_for_stand_in = False
        self._misses_told = 0

    def execute(self, status: Status, goal_cost: int | None = None) -> Outcome:
        """Its seconds and iterations count on from those of `status`.

        It stops at the bound or the target, unless a `goal_cost` takes their place.
        """
        self._goal_cost = goal_cost
        self._status = self._earlier = status
        interrupted = False
        try:
            # Even the setup runs in a thread, so that Ctrl-C never lands inside the compiler.
            self._spawn(self._set_up)
            self._watch()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            self._stop()
        if not self._with_solutions() and not self._stand_in:
            raise KeyboardInterrupt
        with dated_messages(self._dating):
            return self._outcome(interrupted)

    def _spawn(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            current_clock.set(self._clock)
            try:
                with self._clock.working():
                    work()
            except BaseException as error:
                self._events.put(error)

        context = contextvars.copy_context()
        thread = threading.Thread(
            target=context.run, args=[guarded], name="shopsearch", daemon=True
        )
        thread.start()
        self._threads.append(thread)

    def _set_up(self) -> None:
        if current_mode.get() is not Mode.PYTHON:
            compiler().forget_edited_kernels()
            with compiling():
                compiler().say_at_a_crash(self._last_words)
        model, budget = self._model, self._budget
        goals = [] if self._status.bound is None else [model.optimal_cost(self._status.bound)]
        goals += [] if budget.target is None else [model.cost_limit(budget.target)]
        goals = goals if self._goal_cost is None else [self._goal_cost]
        searches = [
            wire(model, self._plan, budget, self._seed, n, bool(self._trace))
            for n in range(budget.workers)
        ]
        for search in searches:
            search._team = self._team
            search._goal_cost = max(goals, default=-INFEASIBLE)
        self._team.searches = searches
        self._origin = self._clock.seconds
        tasks = self._plan.metaheuristic.tasks(searches)
        if self._stopped:
            return
        if budget.time_limit == 0:
            self._limit_workers(0)
        for search, task in zip(searches, tasks, strict=True):
            self._spawn(functools.partial(self._work, search, task))

    def _work(self, search: Search, task: Callable[[], None]) -> None:
        search.parts["start"].build(search)
        is_broken = search.state.cost >= self._model.broken_cost
        if is_broken and self._plan.metaheuristic.needs_a_mended_start:
            self._model.mend_start(search)
        start = search.state.new_code()
        search.state.save(start)
        search.state.load(start)  # compiled now, for reading the result after Ctrl-C
        search.record()
        acceptance = search.parts.get("acceptance")
        if search.iterations < search._iteration_limit and search.best_cost > search._goal_cost:
            if acceptance and acceptance.follows_temperature and "evaluator" in search.parts:
                search.temperature = _TEMPERATURE_PER_LOSS * search.typical_loss()
            task()
        if search.best_cost <= search._goal_cost:
            # To repeat exactly, the others go on until none can have been first by the count.
            self._limit_workers(search.iterations if self._budget.iterations is not None else 0)
        self._team.finished.add(search.worker)
        self._events.put(None)

    def _limit_workers(self, iterations: int) -> None:
        for search in self._team.searches:
            search._iteration_limit = min(search._iteration_limit, iterations)

    def _stop(self) -> None:
        self._stopped = True
        self._limit_workers(0)
        for search in self._team.searches:
            search._log.is_open = False
        deadline = time.perf_counter() + _GRACE_SECONDS
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.perf_counter()))

    def _seconds(self) -> float:
        return 0.0 if self._origin is None else self._clock.seconds - self._origin

    def _done(self) -> bool:
        return len(self._team.finished) == self._budget.workers

    def _watch(self) -> None:
        time_limit = self._budget.time_limit
        while not self._done():
            seconds = self._seconds()
            tick = min(max(seconds / 20, _SHORTEST_TICK), _LONGEST_TICK)
            if self._origin is None or self._clock.is_stopped:
                tick = _LONGEST_TICK / 4
            elif time_limit is not None:
                for search in self._team.searches:
                    search._time_share = min(seconds / time_limit, 1.0) if time_limit else 1.0
                if seconds < time_limit:
                    tick = min(tick, time_limit - seconds)
                else:
                    self._limit_workers(0)
                    if self._is_overrunning(seconds - time_limit):
                        return
            self._next_event(tick)
            self._tell_observers()

    def _is_overrunning(self, seconds: float) -> bool:
        """A step can take very long, and a faulty plugin's may never end."""
        if seconds < _GRACE_SECONDS:
            return False
        if not self._with_solutions() and not self._has_stand_in(seconds):
            return False
        start, method = self._plan.parts["start"].spec, self._plan.metaheuristic.name
        note(
            f"{method} was in the middle of a long step at the time limit, and is left there"
            if self._with_solutions()
            else f"the start {start}, or the setting up of {method}, had given no schedule "
            f"{seconds:.0f} s after the time limit. A random schedule stands in."
        )
        self._status = attrs.evolve(self._status, overran=True)
        return True

    def _has_stand_in(self, seconds: float) -> bool:
        """A start gets some time beyond the limit, as a run must return a schedule."""
        size = self._team.searches[0].state.size
        slowness = _PYTHON_SLOWNESS if current_mode.get() is Mode.PYTHON else 1
        patience = _START_SECONDS + _START_SECONDS_PER_THING * size * slowness
        if seconds > patience and not self._asked_for_stand_in:
            self._asked_for_stand_in = True
            self._spawn(self._make_stand_in)
        if seconds > patience + _STAND_IN_SECONDS and not self._stand_in:
            raise PluginError(f"there is no schedule {seconds:.0f} s after the time limit")
        return self._stand_in is not None

    def _make_stand_in(self) -> None:
        state = self._model.new_state(Random(self._seed))
        state.randomize()
        self._stand_in = state

    def _next_event(self, timeout: float) -> None:
        try:
            error = self._events.get(timeout=timeout)
        except queue.Empty:
            return
        if isinstance(error, ShopsearchError):
            raise error
        if error is not None:
            hint = "" if authors_frame(error) else ". With --no-jit, this names the plugin's line."
            raise PluginError(f"the search failed: {describe_failure(error)}{hint}") from error

    def _with_solutions(self) -> list[Search]:
        return [search for search in self._team.searches if search.best_cost < INFEASIBLE]

    def _tell_observers(self) -> None:
        if (misses := self._clock.cache_misses) > self._misses_told:
            for observer in self._observers:
                if not self._misses_told:
                    observer.compiling()
                observer.compiled(misses)
            self._misses_told = misses
        if self._trace:
            for search in self._team.searches:
                self._trace.add(search.worker, search._log.drain())
        searches = self._with_solutions()
        costs = [(search.best_cost, search._best_surcharge) for search in searches]
        if self._stand_in and not costs:
            costs = [(self._stand_in.cost, self._stand_in.plan_surcharge)]
        if not costs:
            return
        least, surcharge = min(costs)
        seconds, budget, before = self._seconds(), self._budget, self._status.objective
        iterations = sum(search.iterations for search in searches)
        by_time = seconds / budget.time_limit if budget.time_limit else 0.0
        by_count = iterations / budget.iterations if budget.iterations else 0.0
        self._status = attrs.evolve(
            self._status,
            objective=self._model.objective(least - surcharge)
            if least < self._model.broken_cost
            else None,
            seconds=self._earlier.seconds + seconds,
            iterations=self._earlier.iterations + iterations,
            progress=min(max(by_time, by_count), 1.0),
            listings=sum(search._listings for search in searches),
            moves_listed=sum(search._moves_listed for search in searches),
            moves_made=sum(search._moves_made for search in searches),
            moves_repeated=sum(search._moves_repeated for search in searches),
            moves_repaired=sum(search._moves_repaired for search in searches),
        )
        for observer in self._observers:
            if self._status.objective != before:
                observer.improved(self._status)
            observer.progressed(self._status)

    def _best_state(self, searches: Sequence[Search]) -> State:
        at_goal = [search for search in searches if search.best_cost <= search._goal_cost]
        if at_goal and self._budget.iterations is not None:
            winner = min(at_goal, key=lambda search: search.iterations)
        else:
            winner = min(searches, key=lambda search: search.best_cost)
        # A fresh state: a worker that was left behind may still be using its own.
        state = self._model.new_state(Random(self._seed))
        state.load(winner.best_code.copy())
        if state.cost != winner.best_cost and winner.worker in self._team.finished:
            raise PluginError(
                f"the search took its best solution to cost {winner.best_cost}, but loaded "
                f"afresh it costs {state.cost}: a component leaves the state's cost wrong"
            )
        return state

    def _outcome(self, interrupted: bool) -> Outcome:
        self._tell_observers()
        searches = self._with_solutions()
        state = self._best_state(searches) if searches else cast(State, self._stand_in)
        proven = [search.proven_bound for search in searches if search.proven_bound is not None]
        bounds = [bound for bound in (self._status.bound, *proven) if bound is not None]
        model = self._model
        if not interrupted:
            model.tidy_best(state)
        bound = (min if model.maximize else max)(bounds, default=None)
        objective = model.objective(state.cost - state.plan_surcharge)
        schedule = model.decode(state)
        violations: Sequence[str] = ()
        if state.cost >= model.broken_cost:
            if interrupted:
                raise KeyboardInterrupt
            verdict = model.explain_failure(schedule)
            if verdict.objective is None:
                raise NoPlanError(NO_PLAN_FOUND, verdict.violations)
            objective, violations = verdict.objective, verdict.violations
        records: dict[str, list[Any]] = {}
        for key, entries in (pair for search in searches for pair in search.records.items()):
            records.setdefault(key, []).extend(entries)
        state.save(code := state.new_code())
        is_proven = any(search.is_proven_optimal for search in searches)
        return Outcome(
            objective=objective,
            schedule=schedule,
            details={**model.details(state, schedule), **records},
            bound=bound,
            violations=violations,
            is_hopeless=any(search.is_proven_hopeless for search in searches),
            optimal=objective == bound
            and not violations
            and (is_proven or not model.has_ranks or state.cost <= model.optimal_cost(bound)),
            iterations=self._status.iterations,
            seconds=self._status.seconds,
            interrupted=interrupted,
            code=code,
            cost=state.cost,
        )
