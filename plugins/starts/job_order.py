"""The order in which whole jobs are placed. Under a sum, it decides most of the cost."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from shopsearch.core import DECODERS, INFEASIBLE, Floats, Indices, Search, Start, kernel, parameter
from shopsearch.plugins.metaheuristics import Member
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.plugins.starts.dispatch import dispatch, remaining
from shopsearch.plugins.starts.order_search import OrderSearch, order_search
from shopsearch.shop import Shop
from shopsearch.shop.models import GeneralModel

_STEPS_PER_SQUARE = 3
# With shifts, single moves seldom get the last of the work across a night, and orders do.
_STEPS_PER_SQUARE_WITH_SHIFTS = 1000
_DEPTH, _REACH = 24, 10
_MOST_JOBS_TO_SWEEP, _MOST_JOBS_TO_SIMULATE = 40, 5000
_TRIES_IN_A_SWEEP, _FIRST_TRIES, _HEAT = 5, 20, 0.12
_LEAST_SHARE_TO_MEASURE = 0.002
_LEAST_JOBS_TO_DISPATCH = 65
_HOPELESS = 0.3  # no order catches up with dispatching that saves this share of a rule's cost


@kernel
def _by_urgency(
    release: Floats,
    work: Floats,
    latest_start: Floats,
    density: Floats,
    lookahead: float,
    jobs: Indices,
) -> None:
    """Sort `jobs` by apparent tardiness cost (Vepsalainen and Morton 1987), on a single machine."""
    now = 0.0
    for place in range(len(jobs)):
        first_release = np.inf
        for job in jobs[place:]:
            first_release = min(first_release, release[job])
        now, best, most = max(now, first_release), place, -np.inf
        for other in range(place, len(jobs)):
            job = jobs[other]
            urgency = density[job] - max(latest_start[job] - now, 0.0) / lookahead
            if release[job] <= now and urgency > most:
                best, most = other, urgency
        jobs[place], jobs[best] = jobs[best], jobs[place]
        now += work[jobs[place]]


def _rule_orders(graph: GeneralGraph, shop: Shop) -> Iterator[np.ndarray]:
    costs, firsts = graph.costs, shop.job_start[:-1]
    release = np.minimum.reduceat(graph.release[1:], firsts).astype(float)
    work = np.maximum(np.add.reduceat(shop.duration, firsts), 1e-9)
    # All machines count as one, which is never quite as fast as they are together.
    shares = work / shop.capacity
    due = np.minimum(costs.due, release.max() + 2 * max(work.sum(), shares.sum()))
    density = np.log(np.maximum(costs.weight, 1e-9) / work)
    for key in (-density, work, due, costs.earliest_end):
        yield np.argsort(key, kind="stable")
    for lookahead in (0.5, 2, 1e9) if len(work) <= _MOST_JOBS_TO_SIMULATE else ():
        for slowness in (1.1, 1.4):
            jobs, span = np.arange(len(work), dtype=np.int32), float(lookahead * work.mean())
            _by_urgency(release, slowness * shares, due - 2 * work, density, span, jobs)
            yield jobs


def _limited_first(graph: GeneralGraph, jobs: Indices) -> Indices:
    """Those with a deadline, or with work to do before a pin, the most urgent first."""
    if not isinstance(graph, PlantGraph):
        return jobs
    time_windows, latest = graph.floor.time_windows, np.full(len(jobs), INFEASIBLE)
    latest[time_windows.jobs] = time_windows.deadline
    waits = np.diff(graph.floor.predecessors.start)[time_windows.pinned] > 0
    np.minimum.at(latest, graph.job[time_windows.pinned[waits]], time_windows.pin_start[waits])
    return jobs[np.argsort(latest[jobs], kind="stable")]


def _best_dispatched(graph: GeneralGraph) -> Member:
    """It leaves no machine idle, which on very many jobs may count for more than their order."""
    work, weight = remaining(graph, graph.duration), np.maximum(graph.costs.weight, 1e-9)[graph.job]
    slack = (graph.due - graph.costs.earliest_end)[graph.job].clip(0, work.sum())
    found = []
    for priority in (work / weight, (work + slack) / weight, (work + 4 * graph.duration) / weight):
        dispatch(graph, priority)
        graph.save(code := graph.new_code())
        found.append(Member(graph.cost, code))
    return min(found, key=lambda member: member.cost)


def _anneal(order: OrderSearch, spent: Callable[[], float]) -> None:
    while spent() < 1 and order.search.running():
        order.sweep(_TRIES_IN_A_SWEEP, _HEAT * (1 - spent()))


def _roll_forward(order: OrderSearch, spent: Callable[[], float]) -> None:
    """One pass, as a change at the front of a long order spoils all that was found behind it."""
    count = len(order.jobs)
    for place in range(count):
        share, tries = spent(), _FIRST_TRIES
        if share > _LEAST_SHARE_TO_MEASURE:
            tries = max(int(order.tries_made / share * (1 - share) / (count - place)), 0)
        order.settle(place, tries * order.search.running(), _HEAT, 0.0)
    order.place_all()


@attrs.frozen
class JobOrder(Start):
    """Anneal the order in which whole jobs are placed, each operation in the earliest gap."""

    name = "job-order"
    representation = GeneralGraph
    needed_capabilities = (DECODERS,)

    steps: int | None = parameter(
        None,
        "Orders to try, each an iteration; unset, 3 times the jobs squared, or 1,000 with shifts",
        at_least=0,
    )
    share: float = parameter(
        0.25, "The most that it takes of the remaining budget", above=0, at_most=1, tune=(0.02, 0.9)
    )

    def build(self, search: Search) -> None:
        graph, begun = search.state, search.progress()
        assert isinstance(graph, GeneralGraph)
        order, count = order_search(search), len(graph.due)
        counts_late_jobs = graph.costs.has_plateaus
        for order.jobs[:] in _rule_orders(graph, search.model.shop):  # type: ignore[attr-defined]
            order.jobs[:] = _limited_first(graph, order.jobs)
            if counts_late_jobs:
                order.put_off_late_jobs()
            order.place_all()
        order.load_best()
        search.record()
        by_rule = graph.cost
        has_rival = count >= _LEAST_JOBS_TO_DISPATCH and not isinstance(graph, PlantGraph)
        rival = _best_dispatched(graph) if has_rival else None
        if not rival or by_rule - rival.cost < _HOPELESS * abs(by_rule):
            self._search(order, begun, counts_late_jobs)
        order.load_best()
        if rival and rival.cost < graph.cost:
            graph.load(rival.code)

    def _search(self, order: OrderSearch, begun: float, counts_late_jobs: bool) -> None:
        search, count = order.search, len(order.jobs)
        assert isinstance(search.model, GeneralModel)
        has_shifts = "calendars" in search.model.traits()
        usual = _STEPS_PER_SQUARE_WITH_SHIFTS if has_shifts else _STEPS_PER_SQUARE
        steps = usual * count**2 if self.steps is None else self.steps
        if count == 1 or steps == 0 or begun >= 1 or not search.running():
            return

        def spent() -> float:
            by_budget = (search.progress() - begun) / (self.share * (1 - begun))
            return max(order.tries_made / steps, by_budget)

        # Which jobs to give up is no choice among neighbors in the order.
        order.reach = count if counts_late_jobs else _REACH
        order.depth = count if counts_late_jobs or count <= _MOST_JOBS_TO_SWEEP else _DEPTH
        (_anneal if order.depth == count else _roll_forward)(order, spent)
