"""Cheap passes fit the settings to the shop, and long ones use them."""

import numpy as np

from shopsearch.core import INFEASIBLE, Search
from shopsearch.plugins.starts.front.measure import Settings
from shopsearch.plugins.starts.front.settings import first_settings, mixed, scattered
from shopsearch.plugins.starts.front.window import Window
from shopsearch.shop.models import GeneralModel
from shopsearch.shop.timetable import Draft

_QUICK_MOVES = 2  # like all moves here, in a window and for each operation in it
_LEAST_FITTING_MOVES, _MOST_FITTING_MOVES = 10, 300
_LEAST_TELLING_MOVES = 25  # with fewer, a pass says little about a long one
_ROUGH_LEAD = 0.06  # so the first settings then have to be beaten by this share
_FITTING_PASSES = 24
_TRIES_OF_THE_FIRST = 2
_ELITE = 0.25
_MOVES_PER_SQUARE = 2  # of the jobs; a small shop gains more from further passes
_MOVES_PER_ITERATION = 50
_MOVES_PER_CALL = 300  # between two looks at the budget
_OVERTIME = 0.5  # of its time, for the last pass to come to its end
_LEAST_SHARE = 0.002  # of its time, before the pace can be measured
# As shares of a pass:
_RESERVE = 0.03
_WORTH_ENDING = 0.2  # without moves, when the time is up


def _mean_cost(settings: Settings, tried: list[tuple[int, Settings]]) -> float:
    costs = [cost for cost, own in tried if own is settings]
    return sum(costs) / len(costs) if costs else INFEASIBLE


class Passes:
    """`best` is the best plan of those that have come to their end. The graph holds it."""

    def __init__(self, search: Search, model: GeneralModel, most_moves: int) -> None:
        self._search, self._model = search, model
        self._most_moves = min(most_moves, _MOVES_PER_SQUARE * model.shop.job_count**2)
        self._most_passes = model.shop.job_count**2 // 2 + 1
        self._window = Window(model, search.random)
        self._random = np.random.default_rng(search.random.below(2**31))
        self._first_settings = first_settings(model)
        self._settings = self._first_settings[0]
        self._begun = search.progress()
        self._effort = 0  # the fixed operations times the moves, over all passes
        self._least = INFEASIBLE
        self.best: Draft | None = None
        self.misses_limits = False

    def pass_quickly(self) -> None:
        """It ignores the budget."""
        self._window.begin(self._settings)
        self._window.advance(INFEASIBLE, min(_QUICK_MOVES, self._most_moves))
        self._keep()

    def _keep(self) -> int:
        """The cost of the pass that has just ended."""
        window, search = self._window, self._search
        cost, violation = window.cost_and_violation()
        cost = self._model.lenient_cost(cost, violation)
        if cost < self._least:
            self._least, self.best, self.misses_limits = cost, window.draft(), violation > 0
            self._model.load_draft(search.state, self.best)
            search.record()  # in case of Ctrl-C
        return cost

    def _affordable_moves(self, until: float, share_of_a_pass: float) -> int:
        """At the pace so far, up to a share of the whole budget."""
        progress = self._search.progress()
        if not self._effort or progress - self._begun < _LEAST_SHARE * (until - self._begun):
            return _LEAST_FITTING_MOVES
        pace = self._effort / max(progress - self._begun, 1e-9)
        operations = share_of_a_pass * self._model.shop.operation_count
        return int(max(until - progress, 0) * pace / operations)

    def _pass(self, settings: Settings, moves: int, until: float, gives_up: float) -> int:
        """It makes fewer moves where it would not end in time. Both limits are shares."""
        window, search = self._window, self._search
        window.begin(settings)
        while window.left:
            share_left = window.left / self._model.shop.operation_count
            own = min(moves, self._most_moves, self._affordable_moves(until, share_left + _RESERVE))
            if not self._has_time(gives_up):
                if share_left > _WORTH_ENDING:
                    return INFEASIBLE
                own = 0
            left, made = window.left, window.moves_made
            window.advance(1 + _MOVES_PER_CALL // (own + 10), own)
            self._effort += (left - window.left) * (own + 1)
            search.count(1 + (window.moves_made - made) // _MOVES_PER_ITERATION)
        return self._keep()

    def _has_time(self, until: float) -> bool:
        return self._search.running() and self._search.progress() < until

    def fit(self, until: float) -> None:
        """Try each of the first settings, and then others around the mean of the best quarter.

        A pass's cost is partly luck. So the best of the first settings keeps a say in the mean.
        """
        firsts, tried = self._first_settings, list[tuple[int, Settings]]()
        self._pass(self._settings, _LEAST_FITTING_MOVES, 1.0, until)  # for the pace
        affordable = self._affordable_moves(until, 1)
        moves = min(max(affordable // _FITTING_PASSES, _LEAST_FITTING_MOVES), _MOST_FITTING_MOVES)
        if affordable < moves * len(firsts) // 2:
            return
        is_rough = moves < _LEAST_TELLING_MOVES
        most = 0 if is_rough else self._most_passes
        while len(tried) < len(firsts) or (self._has_time(until) and len(tried) < most):
            if len(tried) < _TRIES_OF_THE_FIRST * len(firsts):
                settings = firsts[len(tried) % len(firsts)]
            else:
                settings = scattered(self._settings, self._random)
            cost = self._pass(settings, moves, 1.0, 1.0)
            lead = _ROUGH_LEAD if is_rough and not tried else 0
            tried.append((cost - int(lead * abs(cost)), settings))
            favorite = min(firsts, key=lambda first: _mean_cost(first, tried))
            elite = [settings for _, settings in sorted(tried)[: int(_ELITE * len(tried))]]
            self._settings = mixed([favorite, favorite, *elite])

    def exploit(self, until: float) -> None:
        """One pass with all the moves that the budget buys, or several if it buys too many."""
        for done in range(self._most_passes):
            is_futile = done and self._affordable_moves(until, 1) < self._most_moves // 4
            if is_futile or not self._has_time(until):
                return
            settings = scattered(self._settings, self._random) if done else self._settings
            self._pass(settings, self._most_moves, until, until + _OVERTIME * (until - self._begun))
