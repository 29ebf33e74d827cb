"""Exact solvers, offered as methods. Unlike a metaheuristic, they know the problems."""
