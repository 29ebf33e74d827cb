"""Search methods, one to a file. None knows a problem."""

from shopsearch.plugins.metaheuristics.tabu_walk import Member, arc_walk

__all__ = ["Member", "arc_walk"]
