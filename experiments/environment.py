"""A walk as a Gymnasium environment. It needs the `gym` extra."""

from typing import TYPE_CHECKING, Any

import numpy as np

import shopsearch
from shopsearch.core import INFEASIBLE, UsageError, checked_number, import_extra

if TYPE_CHECKING:
    import gymnasium
else:
    gymnasium = import_extra("gymnasium", "gym")


class WalkEnv(gymnasium.Env[Any, Any]):
    """An action is the index of a listed move. The reward is by how many percent the best gains.

    An observation has `moves`, a row for each slot: the move's relative change of cost, and its
    four numbers over the solution's size. `gap` is how far the solution is behind the best, and
    `action_mask` tells the slots that hold a move. Any other action makes a random move.
    Of more than `slots` moves, the best are shown. `options` are those of `shopsearch.walk`.
    """

    def __init__(
        self,
        instance: Any,
        slots: int = 128,
        steps: int = 1000,
        *,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            raise UsageError(
                f"there is no render_mode {render_mode!r}. For a chart, save `walk.result()`."
            )
        self.walk = shopsearch.walk(instance, **options)
        self._slots = checked_number("slots", slots, int, 1)
        self._limit, self._size = checked_number("steps", steps, int, 1), len(self.walk.save())
        self.action_space = gymnasium.spaces.Discrete(slots)
        self.observation_space = gymnasium.spaces.Dict(
            moves=gymnasium.spaces.Box(-1, 1, (slots, 5), np.float32),
            gap=gymnasium.spaces.Box(0, 1, (1,), np.float32),
            action_mask=gymnasium.spaces.MultiBinary(slots),
        )
        self._begin()

    def _begin(self) -> dict[str, np.ndarray]:
        self._steps, self._best = 0, self.walk.cost
        self._unit = abs(self._best) or 1
        return self._observe()

    def _observe(self) -> dict[str, np.ndarray]:
        moves, cost = self.walk.moves(), self.walk.cost
        shown = np.sort(np.argsort(moves["cost"], kind="stable")[: self._slots])
        self._shown = shown = shown[moves["cost"][shown] < INFEASIBLE]
        table = np.zeros((self._slots, 5), np.float32)
        table[: len(shown), 0] = (moves["cost"][shown] - cost) / (abs(cost) or 1)
        for column, name in enumerate(["kind", "first", "second", "third"], 1):
            table[: len(shown), column] = moves[name][shown] / self._size
        gap = np.array([(cost - self._best) / (abs(self._best) or 1)], np.float32)
        mask = self.action_masks().astype(np.int8)
        return {"moves": table.clip(-1, 1), "gap": gap.clip(0, 1), "action_mask": mask}

    def action_masks(self) -> np.ndarray:
        """As sb3-contrib's maskable methods ask for it."""
        return np.arange(self._slots) < len(self._shown)

    def _facts(self) -> dict[str, Any]:
        # Always floats: a vector environment casts all its members' values to the first one's type.
        return {"objective": float(self.walk.objective), "best": float(self.walk.best)}

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self.walk.reset(seed)
        return self._begin(), self._facts()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self.action_space.contains(action):
            raise ValueError(f"an action is a whole number below {self._slots}, not {action!r}")
        is_stuck = False
        if action >= len(self._shown) or not self.walk.make(self._shown[action]):
            is_stuck = not self.walk.kick() and not len(self._shown)
        gain = max(self._best - self.walk.cost, 0)
        self._steps, self._best = self._steps + 1, self._best - gain
        reward, is_over = 100 * gain / self._unit, self._steps >= self._limit
        return self._observe(), reward, is_stuck, is_over, self._facts()
