"""Taillard's generator (1993), and the benchmarks that his seeds define."""

import csv
import functools
from collections.abc import Callable
from importlib import resources

import attrs

from shopsearch.shop.instance import Shop

MODULUS = 2**31 - 1


def draws(seed: int) -> Callable[[int, int], int]:
    """A function that draws the next integer from `low` to `high`."""

    def draw(low: int, high: int) -> int:
        nonlocal seed
        seed = 16807 * seed % MODULUS
        return low + int(seed / MODULUS * (high - low + 1))

    return draw


def job_shop(jobs: int, machines: int, time_seed: int, machine_seed: int, name: str) -> Shop:
    time = draws(time_seed)
    place = draws(machine_seed)
    durations = [[time(1, 99) for _ in range(machines)] for _ in range(jobs)]
    routes = [list(range(machines)) for _ in range(jobs)]
    for route in routes:
        for step in range(machines):
            other = place(step, machines - 1)
            route[step], route[other] = route[other], route[step]
    return Shop.from_arrays(durations=durations, machines=routes, name=name)


def flow_shop(jobs: int, machines: int, time_seed: int, name: str) -> Shop:
    time = draws(time_seed)
    by_machine = [[time(1, 99) for _ in range(jobs)] for _ in range(machines)]
    shop = Shop.from_arrays(durations=list(zip(*by_machine, strict=True)), name=name)
    return attrs.evolve(shop, problems=("flowshop",))


@functools.cache
def benchmarks(problem: str, build: Callable[..., Shop]) -> dict[str, Callable[[], Shop]]:
    """By name, `build` applied to the sizes and seeds of each of a problem's benchmarks."""
    table = resources.files(__package__).joinpath("taillard_seeds.csv").read_text()
    return {
        name: functools.partial(build, *(int(number) for number in numbers if number), name)
        for its_problem, name, *numbers in csv.reader(table.splitlines())
        if its_problem == problem
    }
