"""Walks one small instance step by step, holding each component to its contract."""

import hashlib
import itertools
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from shopsearch.core import INFEASIBLE, REJECTED, Budget, Model, Move, Random, UsageError
from shopsearch.core.engine.compose import Configuration
from shopsearch.core.engine.wiring import wire

_UNSET = -(2**62) - 1


class BreachError(Exception):
    """A broken promise."""


def require(promise: object, breach: str) -> None:
    if not promise:
        raise BreachError(breach)


class Probe:
    """`doing`, `move` and `solution` say where it is, for the message if something fails."""

    def __init__(self, model: Model, plan: Configuration, seed: int) -> None:
        self.model, self.plan, self.seed = model, plan, seed
        self.doing, self.move = "setting up", None
        self.solution: np.ndarray | None = None
        self._transcript = hashlib.sha256()

    move: Move | None

    def walk(self, steps: int, moves_per_step: int) -> str:
        """Return a digest of all that it saw."""
        self.search = search = wire(self.model, self.plan, Budget(iterations=10**6), self.seed, 0)
        self.state, self._fresh = search.state, self.model.new_state(Random(0))
        self.doing = "building the start"
        search.parts["start"].build(search)
        self.verify()
        search.record()
        search.temperature = search.cost_unit
        for _ in range(steps):
            self.solution, self.move = self.code(), None
            if "neighborhood" in search.parts:
                self.check_moves(moves_per_step)
            self.check_variation(search.parts)
            self.check_representation()
        return self._transcript.hexdigest()

    def code(self) -> np.ndarray:
        code = self.state.new_code()
        self.state.save(code)
        return code

    def verify(self) -> None:
        """The solution has the cost it claims, and passes the independent checker."""
        model, state, fresh = self.model, self.state, self._fresh
        self._transcript.update(self.code().tobytes())
        if state.overdrawn or state.cost >= model.broken_cost:
            return
        fresh.load(self.code())
        claimed, recounted = model.objective(state.cost), model.objective(fresh.cost)
        require(
            state.cost == fresh.cost,
            f"the solution claims {claimed}, but a recount gives {recounted}",
        )
        schedule = model.decode(state)
        verdict = model.check(schedule)
        require(verdict.feasible, f"the checker finds: {'; '.join(verdict.violations[:3])}")
        require(
            verdict.objective == claimed,
            f"the solution claims {claimed}, the checker {verdict.objective}",
        )
        require(
            repr(schedule) == repr(model.decode(fresh)),
            "saving and loading the solution changes its schedule",
        )

    def require_unchanged(self, by: str) -> None:
        assert self.solution is not None
        require(self.state.distance(self.code(), self.solution) == 0, f"{by} changed the solution")
        self.verify()

    def check_moves(self, most: int) -> None:
        search, state, values = self.search, self.state, self.search.moves.value
        self.doing = "listing moves"
        count = search.generate()
        self.require_unchanged("the neighborhood")
        moves = [search.moves.at(index) for index in range(count)]
        for self.move in moves:
            fault = (
                "it holds a negative number"
                if min(self.move) < 0
                else self.model.move_fault(state, self.move)
            )
            require(not fault, f"the move is illegal: {fault}")
        self.doing, self.move, values[:count] = "evaluating moves", None, _UNSET
        search.evaluate_all()
        self.require_unchanged("the evaluator")
        together = values[:count].tolist()
        self._transcript.update(
            repr([[tuple(map(int, move)) for move in moves], together]).encode()
        )
        for index in sorted(np.random.default_rng(self.seed).permutation(count)[:most].tolist()):
            self.doing, self.move, values[:count] = "evaluating a move", moves[index], _UNSET
            require(together[index] != _UNSET, "the evaluator gave the move no value")
            require(
                search.evaluate(index) == together[index],
                "the move has one value alone and another in a list",
            )
            require(
                (values[:count] != _UNSET).sum() == 1, "the evaluator wrote outside start to stop"
            )
            self.check_repair(moves[index], together[index])
        if count:
            self.doing, self.move = "making a move", moves[search.random.below(count)]
            search.repair(self.move)

    def check_repair(self, move: Move, value: int) -> None:
        search, state, model = self.search, self.state, self.model
        self.doing, before = "making a move", state.cost
        state.checkpoint()
        repairs = search.repair(move)
        require(repairs >= REJECTED, f"the repair returned {repairs}")
        if repairs == REJECTED:
            self.require_unchanged("a rejected move")
        self.verify()
        real = INFEASIBLE if repairs == REJECTED else state.cost
        if search.parts["evaluator"].exact:
            shown = [
                model.objective(cost) if cost < INFEASIBLE else "INFEASIBLE"
                for cost in (value, real)
            ]
            require(
                value == real,
                "the evaluator promises exact values, but gave {} for {}".format(*shown),
            )
        state.rollback()
        self.require_unchanged("a rollback")
        if "acceptance" in search.parts:
            self.doing = "judging a move"
            self._transcript.update(bytes([bool(search.accepts(real, before))]))
            self.require_unchanged("the acceptance criterion")

    def check_variation(self, parts: Mapping[str, Any]) -> None:
        self.move, parent = None, self.code()
        if "mutation" in parts:
            self.doing = "mutating"
            parts["mutation"].mutate(self.search, 0.5)
            self.verify()
        for destroy, rebuild in itertools.product(
            *(parts.get(k, []) for k in ("destroy", "rebuild"))
        ):
            self.doing, self.solution = "choosing what to destroy", self.code()
            known = set(cast(Any, self.state).parts().tolist())
            chosen = list(map(int, destroy.choose(self.search, min(2, len(known)))))
            require(
                len(known.intersection(chosen)) == len(chosen), f"{chosen} are not different parts"
            )
            self.require_unchanged("the destroy operator")
            self.doing = f"rebuilding {chosen}"
            rebuild.rebuild(self.search, chosen)
            require(not cast(Any, self.state).restore_one(), "a part is left out")
            self.verify()
        if "crossover" in parts:
            self.doing = "crossing with a random solution"
            self.state.randomize()
            parts["crossover"].cross(self.search, parent, self.code())
            self.verify()

    def check_representation(self) -> None:
        model, state = self.model, self.state
        self.doing, self.solution = "making a random move", self.code()
        if "repair" in self.search.parts:
            self.search.kick()
        self.verify()
        if state.overdrawn or state.cost >= model.broken_cost:
            return
        self.doing, self.solution = "timing a solution", self.code()
        for fault in model.solution_faults(state):
            raise BreachError(fault)
        self.doing, self.solution, sign = (
            "checking the problem",
            self.code(),
            -1 if model.maximize else 1,
        )
        schedule, value, bound = model.decode(state), model.objective(state.cost), model.bound()
        require(
            bound is None or sign * bound <= sign * value, f"the bound {bound} is beaten by {value}"
        )
        if schedule:
            require(
                not model.check([*schedule, schedule[0]]).feasible,
                "the checker passes a row given twice",
            )
            stretched = [schedule[0]._replace(end=schedule[0].end + 1), *schedule[1:]]
            require(not model.check(stretched).feasible, "the checker passes a wrong duration")
        try:
            self._fresh.load(np.ascontiguousarray(model.encode(schedule), np.int32))
        except UsageError:
            return  # encoding is optional
        require(
            sign * model.objective(self._fresh.cost) <= sign * value,
            "encoding a schedule makes it worse",
        )
