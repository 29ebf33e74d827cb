"""The dispatching rule that best explains an earlier plan's choices."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from shopsearch.shop.compiled import CompiledShop
from shopsearch.shop.graph import options_taken

_MOST_CHOICES, _MOST_RIVALS, _LEAST_CHOICES = 500, 60, 20
_NEWTON_STEPS, _RIDGE = 8, 0.05


class Imitation:
    """A choice is an operation's start, and its rivals are those that its machine left waiting.

    Its arrays have a row for each choice and a column for each candidate. The chosen one is first.
    """

    def __init__(self, compiled: CompiledShop, unit: float, random: np.random.Generator) -> None:
        self._layout, self._unit = compiled, unit
        choices = list(self._choices(random))
        self.is_possible = len(choices) >= _LEAST_CHOICES
        table = np.zeros((5, len(choices), 1 + _MOST_RIVALS))
        for row, columns in enumerate(choices):
            table[:, row, : columns.shape[1]] = columns
        self._operations, self._now, self._losses = table[0].astype(int), table[1], table[2:]

    def _choices(self, random: np.random.Generator) -> Iterator[np.ndarray]:
        compiled = self._layout
        planned = compiled.lowering.earlier_plan or {}
        options = options_taken(compiled, planned)
        start, end = np.full((2, compiled.operation_count), -np.inf)
        for number in options:
            start[number], end[number] = (time * compiled.scale for time in planned[number][3:])
        ready = compiled.operation_release.astype(float)
        np.maximum.at(ready, compiled.arcs[:, 1], end[compiled.arcs[:, 0]] + compiled.arcs[:, 2])
        owner = np.repeat(np.arange(compiled.operation_count), np.diff(compiled.option_start))
        taken = np.array(list(options.values()), int)
        for machine in np.unique(compiled.option_machine[taken]):
            able, firsts = np.unique(owner[compiled.option_machine == machine], return_index=True)
            detours = np.zeros(compiled.operation_count)
            durations = np.minimum.reduceat(
                compiled.option_duration[compiled.option_machine == machine], firsts
            )
            detours[able] = durations - compiled.duration[able]
            queue = owner[taken[compiled.option_machine[taken] == machine]]
            queue = queue[np.argsort(start[queue], kind="stable")]
            for place in np.flatnonzero(random.random(len(queue) - 1) * len(taken) < _MOST_CHOICES):
                now = start[queue[place + 1]]
                rivals = able[(start[able] > now) & (ready[able] <= now + self._unit)]
                if len(rivals):
                    own = np.append(queue[place + 1], random.permutation(rivals)[:_MOST_RIVALS])
                    setups = self._setups(machine, queue[place], own)
                    waits = (ready[own] - now - setups).clip(0)
                    yield np.array([own + 1, 0 * own + now, setups, waits, detours[own]])

    def _setups(self, machine: int, before: int, after: np.ndarray) -> Any:
        compiled = self._layout
        if compiled.setups is None or compiled.family is None:
            return 0 * after
        matrix = compiled.setups[compiled.resources.machine_of[machine]]
        return matrix[compiled.family[before], compiled.family[after]]

    def weights(self, features: np.ndarray, latest_start: np.ndarray) -> np.ndarray:
        """A logit's fit: of `features`, then the prices of slack, setups, waiting and detours."""
        slack = (latest_start[self._operations] - self._now).clip(0, 1000 * self._unit)
        prices = -np.array([slack, *self._losses]) / self._unit
        columns = np.moveaxis(np.vstack([features[:, self._operations], prices]), 0, -1)
        is_real = self._operations > 0
        flat = (columns - columns[:, :1])[is_real]
        choice, firsts = np.nonzero(is_real)[0], np.append(0, is_real.sum(axis=1).cumsum()[:-1])
        weights, ridge = np.zeros(flat.shape[1]), _RIDGE * np.eye(flat.shape[1])
        for _ in range(_NEWTON_STEPS):
            odds = np.exp((flat @ weights).clip(-50, 50))
            weighted = flat * (odds / np.add.reduceat(odds, firsts)[choice])[:, None]
            means = np.add.reduceat(weighted, firsts)
            curvature = np.einsum("ni,nj->ij", weighted, flat) - np.einsum(
                "ni,nj->ij", means, means
            )
            weights -= np.linalg.solve(curvature + ridge, means.sum(axis=0) + _RIDGE * weights)
        return weights
