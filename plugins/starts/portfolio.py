import numpy as np

from shopsearch.core import DECODERS, INFEASIBLE, Search, Start
from shopsearch.plugins.problems.jobshop import GeneralGraph, ShopGraph
from shopsearch.plugins.problems.openshop import OpenGraph
from shopsearch.plugins.starts.dispatch import dispatch, dispatch_plant, remaining
from shopsearch.shop.graph import DifferenceMap, PlantGraph
from shopsearch.shop.models import PlantModel

_PASSES, _PATIENCE = 12, 3
_ROUNDS, _MOST_STAGES = 60, 30


class _Contest:
    """Keeps the best of the schedules that the graph is given in turn."""

    def __init__(self, search: Search, graph: ShopGraph) -> None:
        self.search, self.graph = search, graph
        self.best, self.least = graph.new_code(), INFEASIBLE
        loads = (np.bincount(group, graph.duration) for group in (graph.job, graph.machine))
        self.longest_load = int(max(load.max() for load in loads))

    def enter(self) -> bool:
        """True if the current schedule is the best so far."""
        self.search.record()  # in case of Ctrl-C
        if self.graph.cost >= self.least:
            return False
        self.least = self.graph.cost
        self.graph.save(self.best)
        return True

    def is_over(self) -> bool:
        return self.least == self.longest_load or self.search.progress() >= 1


def _dispatch_there_and_back(contest: _Contest) -> None:
    graph, best_pass = contest.graph, 0
    priority = graph.duration - remaining(graph, graph.duration)
    for number in range(_PASSES):
        backward = number % 2 == 1
        dispatch(graph, priority, backward)
        if contest.enter():
            best_pass = number
        if number - best_pass == _PATIENCE or contest.is_over():
            return
        # What came last in this pass goes first in the next, from the other end.
        priority = graph.duration - (graph.rest if backward else graph.end)


def _follow_difference_map(contest: _Contest) -> None:
    difference_map, to_beat = DifferenceMap(contest.graph, contest.longest_load), contest.least
    for _ in range(_MOST_STAGES):
        difference_map.advance(_ROUNDS)
        contest.enter()
        if contest.graph.cost >= to_beat or contest.is_over():  # it wins at once or not at all
            return


class Portfolio(Start):
    """The best of dispatching forward and backward in turn, and of a difference map."""

    name = "portfolio"
    citation = "Li and Willis 1992; Gravel and Elser 2008"
    representation = (ShopGraph, OpenGraph)
    needed_capabilities = (DECODERS,)

    def build(self, search: Search) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        if isinstance(graph, GeneralGraph):
            graph.randomize()  # for its machines and routes
        contest = _Contest(search, graph)
        if isinstance(search.model, PlantModel) and isinstance(graph, PlantGraph):
            # The other contenders know only routes and machines.
            work = np.append(0, search.model.shop.duration)
            dispatch_plant(graph, search.model.shop, work - remaining(graph, work))
            return
        _dispatch_there_and_back(contest)
        if not contest.is_over():
            _follow_difference_map(contest)
        graph.load(contest.best)
