from shopsearch.core import Search, Start


class RandomStart(Start):
    """A random feasible solution."""

    name = "random"

    def build(self, search: Search) -> None:
        search.state.randomize()
