"""`random_data` puts a constraint in play, and leaves a plan."""

import numpy as np
import pytest

import shopsearch
from shopsearch.core.discovery.registry import Registry

SHOPS = ("jobshop:machines=3", "flexible:machines=3,max_release=50", "plant:machines=3")


@pytest.mark.parametrize("kind", Registry.load().components("constraint"), ids=lambda c: c.name)
@pytest.mark.parametrize("generator", SHOPS)
def test_a_built_in_constraints_random_data_keeps_a_random_start_feasible(kind, generator):
    for seed, jobs in enumerate([1, 2, 4]):
        plain = shopsearch.generate(generator, seed=seed, jobs=jobs)
        shop = kind().random_data(plain, np.random.default_rng(seed))
        assert kind.data_of(shop)
        options = {"metaheuristic": "tabu", "initial": "random", "jit": False, "workers": 1}
        result = shopsearch.solve(shop, iterations=0, seed=seed, **options)
        assert shopsearch.check(shop, result).feasible
