from collections.abc import Callable

import attrs
import numpy as np

from shopsearch.core import Acceptance, Ints, Search, Struct, kernel, parameter


class _History(Struct):
    costs: Ints
    decisions: int

    @kernel
    def accept(self, candidate: int, current: int) -> bool:
        if self.decisions == 0:
            self.costs.fill(current)
        slot = self.decisions % len(self.costs)
        accepted = candidate <= max(current, self.costs[slot])
        self.costs[slot] = candidate if accepted else current
        self.decisions += 1
        return bool(accepted)


@attrs.frozen
class Late(Acceptance):
    """Take what is no worse than now, or than `length` decisions ago."""

    name = "late"
    citation = "Burke and Bykov 2017"

    length: int = parameter(
        100, "How many decisions back to look", at_least=1, at_most=10**8, tune=(2, 100000)
    )

    def bind(self, search: Search) -> Callable[[int, int], bool]:
        return _History(costs=np.zeros(self.length, np.int64)).accept
