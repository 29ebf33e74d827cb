import numpy as np

from shopsearch.core import DECODERS, Search, Start
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.plugins.starts.order_search import order_search
from shopsearch.shop.timetable import Timetable


class EarliestDueDate(Start):
    """Place whole jobs by earliest due date, each operation in the earliest gap that holds it."""

    name = "edd"
    representation = (GeneralGraph, Timetable)
    needed_capabilities = (DECODERS,)

    def build(self, search: Search) -> None:
        if isinstance(table := search.state, Timetable):
            table.book_jobs(np.argsort(table.costs.due, kind="stable").astype(np.int32))
            return
        order = order_search(search)
        order.best_jobs[:] = np.argsort(order.graph.due, kind="stable")
        order.load_best()
