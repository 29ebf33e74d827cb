"""The library defines it, as every shop begins with it."""

from shopsearch.core import Objective, hookimpl
from shopsearch.shop import Makespan


@hookimpl
def shopsearch_objective() -> list[type[Objective]]:
    return [Makespan]
