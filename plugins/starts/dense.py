import attrs

from shopsearch.core import Search, Start, kernel, parameter
from shopsearch.plugins.problems.openshop import OpenGraph


@kernel
def _polish(search: Search, graph: OpenGraph, tries: int) -> None:
    for _ in range(tries):
        search.record()
        if not search.step():
            return
        before = graph.cost
        graph.checkpoint()
        graph.redispatch(search.random.uniform(), search.random.below(2) == 1)
        if graph.cost > before:
            graph.rollback()


@attrs.frozen
class Dense(Start):
    """A schedule without needless waiting, improved by dispatching either end of it anew."""

    name = "dense"
    representation = OpenGraph

    tries: int = parameter(
        1000, "How often an end is dispatched anew; each is an iteration", at_least=0
    )

    def build(self, search: Search) -> None:
        assert isinstance(search.state, OpenGraph)
        search.state.randomize()
        _polish(search, search.state, self.tries)
