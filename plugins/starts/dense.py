import attrs

from shopsearch.core import DECODERS, Search, Start, kernel, parameter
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
    needed_capabilities = (DECODERS,)

    tries: int | None = parameter(
        None,
        "New ends to try, each an iteration; unset, three for each operation, up to 1000",
        at_least=0,
    )

    def build(self, search: Search) -> None:
        assert isinstance(search.state, OpenGraph)
        search.state.randomize()
        tries = min(3 * search.state.size, 1000) if self.tries is None else self.tries
        _polish(search, search.state, tries)
