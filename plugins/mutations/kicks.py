from shopsearch.core import Mutation, Search


class Kicks(Mutation):
    """Make some of the problem's own random moves."""

    name = "kicks"

    def mutate(self, search: Search, strength: float) -> None:
        for _ in range(self.steps(search, strength)):
            search.kick()
