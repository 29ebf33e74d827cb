"""OR-Tools' CP-SAT as a method: the baseline to run beside the others, and the tests' oracle."""

import contextvars
import functools
import threading
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from shopsearch.core import (
    EXACT_MODEL,
    Metaheuristic,
    Search,
    State,
    UsageError,
    import_extra,
    note,
    parameter,
    unscaled,
)
from shopsearch.plugins.problems.blocking import BlockingGraph, JobShapes
from shopsearch.plugins.problems.flowshop import Lineup
from shopsearch.plugins.problems.jobshop import ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.plugins.problems.selection import Plan
from shopsearch.plugins.solvers.cpsat_handovers import HandoverFormulation, LineupFormulation
from shopsearch.plugins.solvers.cpsat_models import (
    Formulation,
    OutOfTimeError,
    SelectionFormulation,
)
from shopsearch.plugins.solvers.cpsat_shop import ShopFormulation
from shopsearch.shop.timetable import Timetable

_POLL_SECONDS = 0.01
_PROVERS = ["no_lp", "default_lp", "quick_restart_no_lp", "objective_lb_search_no_lp", "max_lp"]
FORMULATIONS: dict[type[State], type[Formulation]] = {
    ShopGraph: ShopFormulation,
    OpenGraph: ShopFormulation,
    PlantGraph: ShopFormulation,
    Timetable: ShopFormulation,
    BlockingGraph: HandoverFormulation,
    JobShapes: HandoverFormulation,
    Lineup: LineupFormulation,
    Plan: SelectionFormulation,
}


@attrs.frozen
class CpSat(Metaheuristic):
    """Constraint programming with OR-Tools, on a plain model. It needs the `cpsat` extra."""

    name = "cpsat"
    aliases = ("cp-sat",)
    citation = "Perron and Didier, OR-Tools CP-SAT"
    representation = tuple(FORMULATIONS)
    needed_capabilities = (EXACT_MODEL,)
    uses = frozenset({"start"})

    hint: bool = parameter(False, "Show it the start; otherwise that is only the schedule to beat")
    proving: bool = parameter(False, "Use all workers for the bound, as `--prove` does", quiet=True)

    @classmethod
    def prover(cls) -> Metaheuristic:
        import_extra("ortools.sat.python.cp_model", "cpsat")
        return cls(hint=True, proving=True)

    def tasks(self, searches: Sequence[Search]) -> list[Callable[[], None]]:
        search = searches[0]
        if search.budget.iterations:
            raise UsageError(
                "cpsat makes no moves to count: give it a time limit, not --iterations"
            )
        cp_model = import_extra("ortools.sat.python.cp_model", "cpsat")
        solve = functools.partial(self._solve, cp_model, search)
        # It runs its own threads, so the first worker speaks for all.
        return [solve, *(lambda: None for _ in searches[1:])]

    def _solve(self, cp_model: Any, search: Search) -> None:
        model, solver = search.model, cp_model.CpSolver()
        kind = next(
            FORMULATIONS[base] for base in type(search.state).__mro__ if base in FORMULATIONS
        )
        try:
            formulation = kind(cp_model.CpModel(), model, search.running)
        except OutOfTimeError:
            note("the run ended while cpsat was building its model, so this is the start")
            return
        if self.hint:
            formulation.hint(model.decode(search.state))
        solver.parameters.num_workers = search.budget.workers
        solver.parameters.random_seed = search.random.below(2**31)
        solver.parameters.absolute_gap_limit = 0  # it would compare doubles
        solver.parameters.catch_sigint_signal = False
        if self.proving:
            solver.parameters.subsolvers.extend(_PROVERS)
            solver.parameters.num_full_subsolvers = search.budget.workers
            solver.parameters.use_lns = solver.parameters.use_feasibility_jump = False

        def keep(solution: Any) -> None:
            search.state.load(formulation.code(solution.value))
            search.record()
            search.iterations += 1

        def stop_on_request() -> None:
            while not finished.wait(_POLL_SECONDS):
                if not search.running():
                    solver.stop_search()

        search.record()  # compiled here, and not on one of the solver's threads
        search.running()
        finished, context = threading.Event(), contextvars.copy_context()
        members = {"on_solution_callback": lambda solution: context.copy().run(keep, solution)}
        callback = type("Callback", (cp_model.CpSolverSolutionCallback,), members)()
        threading.Thread(target=context.copy().run, args=[stop_on_request], daemon=True).start()
        try:
            status = solver.solve(formulation.program, callback)
        finally:
            finished.set()
        if status == cp_model.INFEASIBLE and search.best_cost >= model.broken_cost:
            note("cpsat has proved that no plan keeps all the rules")
            search.is_proven_hopeless = True
            return
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise UsageError(f"cpsat cannot take this instance: {solver.solution_info()}")
        if status != cp_model.UNKNOWN:
            # Not best_objective_bound, a double. The inner objective is always minimized.
            least = solver.response_proto.inner_objective_lower_bound
            steps = (least + formulation.offset) // formulation.divisor
            search.proven_bound = unscaled(-steps if model.maximize else steps, model.scale)
            # A state may not be able to hold every schedule that the program allows.
            is_kept = model.objective(search.best_cost) == search.proven_bound
            search.is_proven_optimal = status == cp_model.OPTIMAL and is_kept
