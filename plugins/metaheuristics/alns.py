import itertools
from collections.abc import Sequence
from typing import Any

import attrs

from shopsearch.core import Divisible, Metaheuristic, PluginError, Search, UsageError, parameter

_NEW_BEST, _BETTER, _ACCEPTED = 33, 9, 13  # Ropke and Pisinger's scores
_LEAST_WEIGHT = 0.5  # so that none is given up for good


class _Wheel:
    """Draws operators by their weights, which follow their recent scores."""

    def __init__(self, search: Search, operators: Sequence[Any], reaction: float) -> None:
        self._search, self._operators, self._reaction = search, operators, reaction
        self.records: list[dict[str, Any]] = [
            {"worker": search.worker, "kind": one.kind, "name": one.name, "weight": float(_BETTER)}
            | dict.fromkeys(["uses", "accepted", "better", "new_bests"], 0)
            for one in operators
        ]

    def draw(self) -> Any:
        bounds = list(itertools.accumulate(record["weight"] for record in self.records))
        lot = self._search.random.uniform() * bounds[-1]
        self._drawn = min(sum(bound <= lot for bound in bounds), len(bounds) - 1)
        return self._operators[self._drawn]

    def reward(self, is_accepted: bool, change: int, is_best: bool) -> None:
        record, is_better = self.records[self._drawn], is_accepted and change < 0
        counts = {"uses": 1, "accepted": is_accepted, "better": is_better, "new_bests": is_best}
        for key, count in counts.items():
            record[key] += count
        score = (
            _NEW_BEST
            if is_best
            else _BETTER
            if is_better
            else _ACCEPTED * is_accepted * (change > 0)
        )
        weight = record["weight"] + self._reaction * (score - record["weight"])
        record["weight"] = max(round(weight, 6), _LEAST_WEIGHT)


@attrs.frozen
class AdaptiveLargeNeighborhoods(Metaheuristic):
    """Destroy and rebuild, with the operators that have lately done best."""

    name = "alns"
    citation = "Ropke and Pisinger 2006"
    representation = Divisible
    defaults = {"acceptance": "metropolis"}

    destroy: tuple[str, ...] = parameter((), "Unset, all built-in ones that fit", kind="destroy")
    rebuild: tuple[str, ...] = parameter((), "Unset, all built-in ones that fit", kind="rebuild")
    remove: int = parameter(1, "The fewest parts destroyed", at_least=1, tune=(1, 6))
    max_remove: int = parameter(
        4, "The most parts destroyed", at_least=1, at_most=10**9, tune=(2, 12)
    )
    reaction: float = parameter(
        0.02, "How far a weight moves to the last score", at_least=0, at_most=1, tune=(0.001, 0.3)
    )

    def validate(self) -> None:
        if self.remove > self.max_remove:
            raise UsageError("alns: remove is above max_remove")

    def run(self, search: Search) -> None:
        state: Any = search.state
        wheels = [_Wheel(search, search.parts[k], self.reaction) for k in ("destroy", "rebuild")]
        search.records = {"operators": [record for wheel in wheels for record in wheel.records]}
        code, cost = state.new_code(), state.cost
        search.save(code)
        hottest = state.rebuild_temperature()
        while search.step():
            search.temperature = hottest * (1 - search.progress())
            best, (destroy, rebuild) = search.best_cost, (wheel.draw() for wheel in wheels)
            known = set(state.parts().tolist())
            count = min(search.random.between(self.remove, self.max_remove), len(known))
            parts = list(map(int, destroy.choose(search, count)))
            if len(known.intersection(parts)) < len(parts):
                raise PluginError(
                    f"{destroy.name} chose {parts}, which are not different parts of those "
                    "in `parts()`"
                )
            rebuild.rebuild(search, parts)
            if not search.step():  # a round that was cut short must not count, for runs to repeat
                return
            if state.restore_one():
                raise PluginError(
                    f"{rebuild.name} left a part out: call `restore_one` until it is False"
                )
            search.record()
            is_accepted = search.accepts(state.cost, cost)
            for wheel in wheels:
                wheel.reward(bool(is_accepted), state.cost - cost, search.best_cost < best)
            (search.save if is_accepted else search.load)(code)
            cost = state.cost
