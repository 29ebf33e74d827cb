"""For `estimate` in a plant: the longest path through the moved operations, over all they hold."""

from shopsearch.core import INFEASIBLE, Moves, Struct, kernel
from shopsearch.plugins.evaluators.job_tails import tried
from shopsearch.plugins.problems.jobshop import REASSIGN, RIGHT
from shopsearch.plugins.problems.plant import PlantGraph
from shopsearch.shop.graph import Places


class PlantEstimate(Struct):
    graph: PlantGraph
    places: Places

    def __init__(self, graph: PlantGraph) -> None:
        self.graph, self.places = graph, Places(graph)

    @kernel
    def evaluate(self, moves: Moves, start: int, stop: int) -> None:
        for index in range(start, stop):
            kind, u, v, option = move = moves.at(index)
            if kind > REASSIGN:
                moves.value[index] = tried(self.graph, move)
            elif kind == REASSIGN:
                moves.value[index] = self.places.length(u, v, option)
            else:
                moves.value[index] = self._reordered(kind, u, v)

    @kernel
    def _reordered(self, kind: int, u: int, v: int) -> int:
        graph, floor = self.graph, self.graph.floor
        base = graph.shared_slots(u, v)
        if base < 0:
            return INFEASIBLE
        resource, before, beyond = (
            graph.held[base + u],
            int(graph.earlier[base + u]),
            graph.later[base + v],
        )
        mover, last = (u, u) if kind == RIGHT else (v, int(graph.earlier[base + v]))
        operation = int(graph.later[base + u]) if kind == RIGHT else v
        time, longest = int(graph.end[before]), 0
        while before != last:
            if operation == 0:
                raise ValueError(
                    "a move needs two operations of one machine, the earlier one first"
                )
            head, tail = self._elsewhere(operation, mover, base, u, v)
            head = max(head, floor.handed_over(resource, before, time, operation))
            time = floor.fit(operation, graph.option[operation], head)[1]
            longest = max(longest, time + tail)
            before, operation = (
                operation,
                u if operation == v else int(graph.later[base + operation]),
            )
        return max(
            longest, time + floor.setups.between(resource, last, beyond) + int(graph.rest[beyond])
        )

    @kernel
    def _elsewhere(
        self, operation: int, mover: int, shared: int, u: int, v: int
    ) -> tuple[int, int]:
        """Its head and tail by all but the move's own resource, once the mover has passed."""
        graph, floor, rank = self.graph, self.graph.floor, self.graph.rank
        head, tail = graph.released(operation, 0), graph.led(operation, 0)
        for base in range(0, len(graph.held), graph.stride):
            resource = graph.held[base + operation]
            if base == shared or resource == floor.idle:
                continue
            before, after = graph.earlier[base + operation], graph.later[base + operation]
            if operation == mover:
                while mover == u and after != 0 and rank[after] <= rank[v]:
                    before, after = after, graph.later[base + after]
                while mover == v and before != 0 and rank[before] >= rank[u]:
                    before, after = graph.earlier[base + before], before
            before = graph.earlier[base + before] if before == mover else before
            after = graph.later[base + after] if after == mover else after
            # Those on the move's own resource are timed along with it.
            own = graph.held[shared + u]
            if graph.held[shared + before] != own or not rank[u] <= rank[before] <= rank[v]:
                head = max(head, floor.handed_over(resource, before, graph.end[before], operation))
            if graph.held[shared + after] != own or not rank[u] <= rank[after] <= rank[v]:
                setup = floor.setups.between(resource, operation, after)
                tail = max(tail, setup + int(graph.rest[after]))
        return head, tail
