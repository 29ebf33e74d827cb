"""Problems: instance, representation, bound and checker."""

from types import MappingProxyType

GENERAL_DEFAULTS = MappingProxyType(
    {
        "metaheuristic": "annealing",
        "neighborhood": "sample",
        "evaluator": "exact",
        "repair": "reject",
        "start": "random",
        "founder": "random",
        "crossover": "relink",
        "mutation": "kicks",
    }
)
"""Components that work on every problem: a base for a model's `defaults`."""
