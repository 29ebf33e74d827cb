"""Weighted tardiness on 1,000 jobs of 10 operations: the default in 30 s, beside the rules.

python benchmarks/many_jobs.py
"""

import resource

import numpy as np

import shopsearch
from shopsearch.core import Start
from shopsearch.plugins.problems.jobshop import GeneralGraph
from shopsearch.plugins.starts.dispatch import dispatch, remaining

SHOPS = {
    "all released at once": "jobshop:jobs=1000,machines=10,due=1.5",
    "released as time goes": "jobshop:jobs=1000,machines=10,due=3,max_release=48000",
}
CASE = {"objective": "total-tardiness", "workers": 2}


class Weighted(Start):
    """Least work left for its weight. The built-in rules ignore weights, so this is fairer."""

    name = "weighted"
    representation = GeneralGraph

    def build(self, search):
        graph = search.state
        weights = np.asarray(graph.costs.weight)[graph.job]
        dispatch(graph, remaining(graph, graph.duration) / weights)


def main():
    for name, generator in SHOPS.items():
        shop = shopsearch.generate(generator, seed=7)
        rules = {
            getattr(rule, "name", rule): shopsearch.solve(
                shop, **CASE, metaheuristic="descent", initial=rule, iterations=0
            ).objective
            for rule in ("spt", "mwkr", "mor", "slack", Weighted)
        }
        runs = [shopsearch.solve(shop, **CASE, time_limit=30, seed=seed) for seed in range(3)]
        print(f"{name}: {rules}; default {[run.objective for run in runs]}; bound {runs[0].bound}")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


if __name__ == "__main__":
    main()
