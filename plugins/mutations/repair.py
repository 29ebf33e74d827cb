from shopsearch.core import Move, Moves, Mutation, Search, kernel
from shopsearch.plugins.neighborhoods.h import h
from shopsearch.plugins.problems.jobshop import LEFT, RIGHT, ShopGraph
from shopsearch.plugins.repairs.trace import trace


@kernel
def _mutate(shop: ShopGraph, moves: Moves, steps: int) -> None:
    random = shop.random
    shop.prepare()
    h(shop, moves)
    if moves.count:
        trace(shop, moves.at(random.below(moves.count)))
    for _ in range(steps):
        u = v = random.between(1, shop.size)
        seen = 1
        for onward in (shop.machine_prev, shop.machine_next):
            other = int(onward[u])
            while other != 0:  # v is any operation of the machine, each as likely
                seen += 1
                v = other if random.below(seen) == 0 else v
                other = int(onward[other])
        if u != v:
            early, late = (u, v) if shop.rank[u] < shop.rank[v] else (v, u)
            trace(shop, Move(RIGHT if early == u else LEFT, early, late))


class RepairedMoves(Mutation):
    """One move of H, then moves between any two operations of a machine, each repaired."""

    name = "repair"
    citation = "Murovec 2002"
    representation = ShopGraph

    def mutate(self, search: Search, strength: float) -> None:
        graph = search.state
        assert isinstance(graph, ShopGraph)
        _mutate(graph, Moves(2 * graph.size), self.steps(search, strength))
