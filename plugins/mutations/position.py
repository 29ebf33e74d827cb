import numpy as np

from shopsearch.core import Mutation, Search
from shopsearch.plugins.problems.jobshop import ShopGraph


class Position(Mutation):
    """Move genes of the job sequence to random places."""

    name = "position"
    citation = "Bierwirth 1995; Murovec 2002"
    representation = ShopGraph

    def mutate(self, search: Search, strength: float) -> None:
        graph, random = search.state, search.random
        assert isinstance(graph, ShopGraph)
        genes = graph.job[graph.order].tolist()
        for _ in range(self.steps(search, strength)):
            gene = genes.pop(random.below(graph.size))
            genes.insert(random.below(graph.size), gene)
        graph.load_jobs(np.array(genes, np.int32))
