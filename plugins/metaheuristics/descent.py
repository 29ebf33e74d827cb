import attrs

from shopsearch.core import Metaheuristic, Search, kernel, parameter
from shopsearch.plugins.metaheuristics.scan import PICK_HELP, Pick, Scan


@kernel
def _descend(search: Search, scan: Scan) -> None:
    scan.relist()
    while scan.refused < scan.count and search.step():
        scan.attempt()


@attrs.frozen
class Descent(Metaheuristic):
    """Move to accepted neighbors, and stop when a whole neighborhood has been refused."""

    name = "descent"
    defaults = {"acceptance": "improving"}

    pick: Pick = parameter("first", PICK_HELP, tune=("first", "best", "random"))

    def run(self, search: Search) -> None:
        _descend(search, Scan(search, self.pick))
