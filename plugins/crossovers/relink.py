from shopsearch.core import Crossover, Indices, Search


class Relink(Crossover):
    """Walk from one parent halfway to the other."""

    name = "relink"
    citation = "Glover 1997"

    def cross(self, search: Search, first: Indices, second: Indices) -> bool:
        steps = search.state.distance(first, second) // 2
        if steps:
            search.state.load(first)
            search.state.step_toward(second, steps)
        return steps > 0
