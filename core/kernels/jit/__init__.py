"""Private: everything that touches numba."""
