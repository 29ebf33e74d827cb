from collections.abc import Callable, Mapping
from typing import Any

import attrs

from shopsearch.core import (
    Metaheuristic,
    Rebuildable,
    Search,
    Struct,
    UsageError,
    kernel,
    parameter,
)

_TEMPERATURE = 0.5
_ROUNDS_PER_TEMPERATURE = 16


class _Steps(Struct):
    ruin: Callable[[int], None]
    restore_one: Callable[[], bool]
    refine: Callable[[], bool]
    checkpoint: Callable[[], None]
    rollback: Callable[[], None]


@kernel
def _refine(search: Search, steps: _Steps) -> None:
    while search.running() and steps.refine():
        search.step()


@attrs.frozen
class IteratedGreedy(Metaheuristic):
    """Take a few jobs out, improve the rest, put each back in its best place, improve again."""

    name = "iterated-greedy"
    aliases = ("ig",)
    citation = "Ruiz and Stützle 2007; Dubois-Lacoste, Pagnozzi and Stützle 2017"
    representation = Rebuildable
    uses = frozenset({"start"})
    defaults = {"acceptance": "metropolis"}

    remove: int = parameter(2, "The fewest jobs taken out", at_least=1, tune=(1, 6))
    max_remove: int = parameter(
        4, "The most jobs taken out", at_least=1, at_most=10**9, tune=(2, 12)
    )
    partial: bool = parameter(True, "Improve the partial solution too", tune=(True, False))
    temperature: float | None = parameter(
        None,
        "As a multiple of the problem's own scale; unset, 0.5",
        at_least=0,
        tune=(0.1, 3.0),
    )

    cooling: float = parameter(
        1.0,
        "By what factor the temperature falls over the run",
        at_least=1,
        tune=(1.0, 20.0),
        quiet=True,
    )

    def validate(self) -> None:
        if self.remove > self.max_remove:
            raise UsageError("iterated-greedy: remove is above max_remove")

    def check_parts(self, parts: Mapping[str, Any]) -> None:
        is_set = self.temperature is not None or self.cooling != 1
        if is_set and not parts["acceptance"].follows_temperature:
            raise UsageError(
                f"the acceptance {parts['acceptance'].spec} ignores iterated-greedy's temperature"
            )

    def run(self, search: Search) -> None:
        state = search.state
        assert isinstance(state, Rebuildable)
        factor = _TEMPERATURE if self.temperature is None else self.temperature
        search.temperature = factor * state.rebuild_temperature()
        self._iterate(
            search, _Steps(**{name: getattr(state, name) for name in _Steps.__annotations__})
        )

    @kernel
    def _iterate(self, search: Search, steps: _Steps) -> None:
        _refine(search, steps)
        search.record()
        hottest, begun, rounds = search.temperature, search.progress(), 0
        while search.step():
            if self.cooling != 1 and rounds % _ROUNDS_PER_TEMPERATURE == 0:
                share = (search.progress() - begun) / max(1 - begun, 1e-9)
                search.temperature = hottest / self.cooling**share
            rounds += 1
            current = search.state.cost
            steps.checkpoint()
            steps.ruin(search.random.between(self.remove, self.max_remove))
            if self.partial:
                _refine(search, steps)
            while steps.restore_one():
                search.step()
            _refine(search, steps)
            search.record()
            if not search.accepts(search.state.cost, current):
                steps.rollback()
