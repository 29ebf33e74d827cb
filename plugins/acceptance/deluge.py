from collections.abc import Callable

import attrs

from shopsearch.core import Acceptance, Search, Struct, kernel, parameter


class _Water(Struct):
    search: Search
    headroom: float
    level: float
    progress: float
    has_level: bool

    @kernel
    def accept(self, candidate: int, current: int) -> bool:
        best, progress = float(self.search.best_cost), self.search.progress()
        if progress > self.progress:  # at the pace that meets the best as the budget ends
            self.level -= (self.level - best) * (progress - self.progress) / (1 - self.progress)
            self.progress = progress
        highest = best + abs(best) * self.headroom
        self.level, self.has_level = min(self.level, highest) if self.has_level else highest, True
        return candidate <= current or candidate <= self.level


@attrs.frozen
class GreatDeluge(Acceptance):
    """Take what is no worse than now, or below a level that sinks to the best over the budget."""

    name = "deluge"
    aliases = ("great-deluge",)
    citation = "Dueck 1993"

    percent: float = parameter(
        5.0, "The most that the level lies above the best", at_least=0, tune=(0.2, 30.0)
    )

    def bind(self, search: Search) -> Callable[[int, int], bool]:
        return _Water(search=search, headroom=self.percent / 100).accept
