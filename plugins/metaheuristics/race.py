import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from shopsearch.core import INFEASIBLE, Metaheuristic, Search, Start, UsageError, parameter
from shopsearch.plugins.metaheuristics.tabu_walk import Member


@attrs.define
class _Board:
    """What all workers know. Use it only during a `search.turn()`."""

    costs: dict[int, int] = attrs.Factory(dict)
    """The least of each contender, by its place."""
    best: Member | None = None


def _build(search: Search, start: Start, until: float) -> None:
    """Up to a share of the whole budget, if it is a start that takes a `share`."""
    if "share" in start.parameters():
        begun = search.progress()
        share = min(max((until - begun) / max(1 - begun, 1e-9), 1e-9), 1.0)
        start = attrs.evolve(start, share=share)  # type: ignore[misc]
    start.build(search)
    search.record()


@attrs.frozen
class Race(Metaheuristic):
    """Try several starts briefly, give the best most of the budget, and finish its plan."""

    name = "race"
    uses = frozenset({"start"})
    needs_a_mended_start = False

    contenders: tuple[str, ...] = parameter(
        (), "The starts; unset, the problem's own", kind="start", role="contenders"
    )
    finisher: str | None = parameter(
        None,
        "The method that goes on from the best plan, such as polish or cpsat; unset, the usual",
        kind="metaheuristic",
        role="finisher",
    )
    heats: float = parameter(
        0.15, "The share of the budget for trying all starts", above=0, at_most=1, tune=(0.05, 0.4)
    )
    finish: float = parameter(
        0.2, "The share of the budget for the finisher", at_least=0, at_most=1, tune=(0.02, 0.9)
    )
    lead: float = parameter(
        0.1,
        "To win, a later start must be this share nearer to the bound than the first and --initial",
        at_least=0,
        at_most=1,
    )

    def validate(self) -> None:
        if self.heats + self.finish > 1:
            raise UsageError(
                f"race: heats={self.heats:g} and finish={self.finish:g} are together more than "
                "the whole budget"
            )
        if self.finisher and not self.finish:
            raise UsageError("race: with finish=0, the finisher would never run")

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        finisher = parts["finisher"]
        needs_parts = finisher.uses - {"start"} or finisher.defaults or isinstance(finisher, Race)
        if self.finish and needs_parts:
            fault = (
                f"{finisher.name} cannot finish" if self.finisher else "no finisher is usual here"
            )
            raise UsageError(
                f"race: {fault}. A finisher takes no part but a start, as polish and cpsat do. "
                "Name one with finisher=NAME, or set finish=0."
            )

    def later_methods(self, parts: Mapping[str, Any]) -> Sequence[Metaheuristic]:
        return [parts["finisher"]] if self.finish else []

    def _winner(self, search: Search, costs: Mapping[int, int]) -> int:
        floor = search._goal_cost if search._goal_cost > -INFEASIBLE else 0
        scores = {place: float(cost - floor) for place, cost in costs.items()}
        scores[0] -= self.lead * abs(scores[0])
        return min(sorted(scores), key=scores.__getitem__)

    def tasks(self, searches: Sequence[Search]) -> list[Callable[[], None]]:
        board = _Board()
        finishes: Sequence[Callable[[], None] | None] = [None] * len(searches)
        if self.finish:
            finishes = searches[0].parts["finisher"].tasks(searches)
        return [
            functools.partial(self._race, search, board, finish)
            for search, finish in zip(searches, finishes, strict=True)
        ]

    def _race(self, search: Search, board: _Board, finish: Callable[[], None] | None) -> None:
        contenders, begun = search.parts["contenders"], search.progress()
        heats = (1 - begun) * self.heats
        with search.turn():  # or a rival could win by only repeating the user's plan
            board.costs[0] = min(board.costs.get(0, INFEASIBLE), search.state.cost)
        for place, start in enumerate(contenders if len(contenders) > 1 else ()):
            # On a huge shop, one quick build may outlast all heats.
            if not search.running() or search.progress() > begun + heats:
                break
            _build(search, start, begun + heats * (place + 1) / len(contenders))
            with search.turn():
                board.costs[place] = min(board.costs.get(place, INFEASIBLE), search.state.cost)
        with search.turn():
            winner = self._winner(search, board.costs)
        if search.running():
            _build(search, contenders[winner], 1 - (1 - begun) * self.finish)
        while not finish and search.step():  # nothing else would use what the start has left
            _build(search, contenders[winner], 1)
        with search.turn():
            if board.best is None or search.best_cost <= board.best.cost:
                board.best = Member(search.best_cost, search.best_code.copy())
            search.state.load(board.best.code)
        search.record()
        if finish and search.running():
            finish()
