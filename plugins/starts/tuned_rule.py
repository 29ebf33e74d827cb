"""A dispatching rule after the apparent tardiness cost with setups, fitted to the plant at hand."""

from collections.abc import Callable

import attrs
import numpy as np

from shopsearch.core import DECODERS, INFEASIBLE, Search, Start, parameter
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.plugins.starts.edd import EarliestDueDate
from shopsearch.plugins.starts.plant_dispatcher import Dispatcher, latest_starts
from shopsearch.shop.models import PlantModel

# A rule is a vector: four plain numbers, and then the logarithms of six.
_WEIGHT, _WORK_LEFT, _DURATION, _PATIENCE, _LEAD, _CAUTION, _PRICES = range(7)
_FIRST_RULES = np.array(
    [
        [2, -0.5, -0.2, 0.5, *np.log([2.5, 3, 0.1, 3, 15, 8])],  # for tardiness
        [2, -1, -0.3, 0.5, *np.log([3, 6, 1e-4, 3, 15, 8])],  # flow time
        [0, 0, 0, 0.5, *np.log([2, 10, 0.4, 3, 12, 4])],  # lateness
        [0, 1, 0, 0.5, *np.log([1, 20, 1e-4, 4, 8, 6])],  # makespan
    ]
)
_SHARES_KEPT = (1, 0.6)
_SAMPLE, _ELITE, _FIRST_SPREAD, _LAST_SPREAD = 20, 5, 0.7, 0.15
_SHARE_OF_RULES, _BONUS_SPREAD = 0.6, 0.7
_PLACINGS_PER_ITERATION = 50


class _Tuning:
    """Its graph always holds the best schedule so far.

    If it `forgives`, it prefers a rule that misses a few pins to one that keeps all at any price.
    """

    def __init__(
        self, search: Search, graph: PlantGraph, model: PlantModel, forgives: bool
    ) -> None:
        self.model, compiled = model, model.shop
        self.search, self.graph, self.dispatcher = search, graph, Dispatcher(graph, compiled)
        self.random = np.random.default_rng(search.random.below(2**31))
        self.order = np.array(compiled.sorted_operations, np.int32) + 1
        self.durations = np.append(0, compiled.duration) + 0.1 * compiled.duration.mean() + 1e-9
        weights = np.maximum(graph.costs.weight[graph.job], 1e-9)
        left = np.append(0, compiled.work_after) + self.durations
        self.features = np.log([weights, left, self.durations])
        self.due = np.minimum(graph.due[graph.job], compiled.horizon).astype(float)
        time_windows, deadlines = graph.floor.time_windows, np.full(compiled.job_count, np.inf)
        deadlines[time_windows.jobs] = time_windows.deadline
        for pin, start in zip(time_windows.pinned, time_windows.pin_start, strict=True):
            earlier = self.due[compiled.job_start[graph.job[pin]] + 1 : pin]
            earlier[:] = earlier.clip(start)
            self.due[pin] = start
        limits, pinned = deadlines[graph.job], time_windows.pinned
        limits[pinned] = np.minimum(limits[pinned], time_windows.pin_start)
        self.worked_limits = model.clock.all_worked(limits)
        self.rule, self.bonus = np.zeros(0), np.zeros(compiled.job_count)
        self.has_earlier_plan = bool(compiled.lowering.earlier_plan)
        self.least, self.tries = INFEASIBLE, 0
        self.least_strictly = INFEASIBLE
        self.forgives = forgives and time_windows.exist

    def cost(self, rule: np.ndarray, bonus: np.ndarray) -> int:
        """Try a rule, with a bonus on each job's score."""
        dispatcher, factors = self.dispatcher, np.exp(rule.clip(-20, 10))
        dispatcher.merit[:] = rule[:_PATIENCE] @ self.features + bonus[self.graph.job]
        dispatcher.is_patient = bool(rule[_PATIENCE] > 0)
        prices = factors[_PRICES : _PRICES + 4]
        (
            dispatcher.slack_price,
            dispatcher.setup_price,
            dispatcher.waiting_price,
            dispatcher.detour_price,
        ) = prices
        dispatcher.latest_start[:] = self._latest_starts(self.due, factors[_LEAD])
        calls = self._latest_starts(self.worked_limits, factors[_CAUTION])
        dispatcher.last_call[:] = self.model.clock.all_moments(calls)
        cost = dispatcher.run()
        if cost < self.least_strictly:
            self.least_strictly = cost
            self._keep_if_better()
        if self.forgives:
            cost = self.model.lenient_cost(*dispatcher.cost_and_violation())
        if cost <= self.least:
            self.rule, self.bonus, self.least = rule, bonus, cost
        self.tries += 1
        self.search.count(1 + self.graph.size // _PLACINGS_PER_ITERATION)
        return cost

    def _latest_starts(self, ends: np.ndarray, lead: float) -> np.ndarray:
        times, is_pinned = ends.copy(), self.dispatcher.decoder.is_pinned
        latest_starts(self.graph.floor, self.order, is_pinned, lead * self.durations, times)
        return times

    def _keep_if_better(self) -> None:
        before, code = self.graph.cost, self.graph.new_code()
        self.graph.save(code)
        self.dispatcher.decoder.load_into(self.graph)
        self.search.record()
        if self.graph.cost > before:
            self.graph.load(code)

    def keep_earlier_plan(self) -> None:
        """Until a new order can start, or for a share of that time, if that does best."""
        dispatcher, best = self.dispatcher, 0
        for share in _SHARES_KEPT:
            dispatcher.kept_count, before = int(share * dispatcher.undisturbed_count), self.least
            best = dispatcher.kept_count if self.cost(self.rule, self.bonus) < before else best
        dispatcher.kept_count = best

    def tune_rule(self, spent: Callable[[], float]) -> None:
        """One rule's cost is largely luck, so each sample centers on several of the last."""
        center = self.rule
        while (share := spent() / _SHARE_OF_RULES) < 1:
            spread = _FIRST_SPREAD * (_LAST_SPREAD / _FIRST_SPREAD) ** share
            rules = center + self.random.normal(0, spread, (_SAMPLE, len(center)))
            costs = [self.cost(rule, self.bonus) for rule in rules if spent() < 1]
            center = rules[np.argsort(costs)[:_ELITE]].mean(axis=0) if costs else center

    def tune_bonuses(self, spent: Callable[[], float]) -> None:
        while spent() < 1:
            bonus = self.bonus.copy()
            bonus[self.random.integers(len(bonus), size=2)] += self.random.normal(
                0, _BONUS_SPREAD, 2
            )
            self.cost(self.rule, bonus)


@attrs.frozen
class TunedRule(Start):
    """Dispatch by weight, work, slack and setup, in the mix that a random search finds best."""

    name = "tuned-rule"
    citation = "after Lee, Bhaskaran and Pinedo 1997"
    representation = PlantGraph
    needed_capabilities = (DECODERS,)

    tries: int | None = parameter(None, "Rules to try; unset, the jobs squared", at_least=0)
    share: float = parameter(
        0.3, "The most that it takes of the remaining budget", above=0, at_most=1, tune=(0.02, 0.9)
    )

    def build(self, search: Search) -> None:
        self.dispatch(search, forgives=False)

    def dispatch(self, search: Search, forgives: bool) -> None:
        """With `forgives`, the graph may end with a good plan that misses a few pins."""
        graph, begun = search.state, search.progress()
        assert isinstance(graph, PlantGraph)
        EarliestDueDate().build(search)
        search.record()
        assert isinstance(search.model, PlantModel)
        tuning = _Tuning(search, graph, search.model, forgives)
        tries = len(graph.due) ** 2 if self.tries is None else self.tries

        def spent() -> float:
            if not (tries and begun < 1 and search.running()):
                return 1.0
            return max(
                (search.progress() - begun) / (self.share * (1 - begun)), tuning.tries / tries
            )

        for rule in _FIRST_RULES:
            tuning.cost(rule, tuning.bonus)
        tuning.tune_rule(spent)
        if tuning.has_earlier_plan:
            tuning.keep_earlier_plan()
        tuning.tune_bonuses(spent)
        if tuning.forgives:
            tuning.cost(tuning.rule, tuning.bonus)
            tuning.dispatcher.decoder.load_into(graph)
