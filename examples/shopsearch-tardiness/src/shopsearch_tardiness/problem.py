import itertools
from typing import NamedTuple

import attrs
import numpy as np

from shopsearch.core import Instance, Ints, Model, Problem, Row, Verdict, kernel
from shopsearch.plugins.problems import GENERAL_DEFAULTS
from shopsearch.plugins.problems.permutation import Permutation


class Order(NamedTuple):
    label: str
    duration: int
    due: int
    weight: int


@attrs.frozen(kw_only=True)
class OrderBook(Instance):
    orders: tuple[Order, ...]
    problem = "tardiness"


class Sequence(Permutation):
    duration: Ints
    due: Ints
    weight: Ints

    def __init__(self, orders, random):
        super().__init__(len(orders), random)
        _, self.duration, self.due, self.weight = zip(*orders, strict=True)

    @kernel
    def retime(self):
        time = self.cost = 0
        for job in self.order[: self.length]:
            time += self.duration[job]
            self.cost += self.weight[job] * max(time - self.due[job], 0)


class TardinessModel(Model):
    representation = Sequence
    objective_name = "weighted-tardiness"

    def __init__(self, book):
        self.orders = book.orders
        self.number = {order.label: number for number, order in enumerate(book.orders)}

    def new_state(self, random):
        return Sequence(self.orders, random)

    def defaults(self, metaheuristic):
        return {**GENERAL_DEFAULTS, "metaheuristic": "iterated-greedy", "neighborhood": "insert"}

    def bound(self):
        """What each order would cost if it went first."""
        return sum(order.weight * max(order.duration - order.due, 0) for order in self.orders)

    def decode(self, state):
        orders = [self.orders[job] for job in state.order]
        ends = itertools.accumulate(order.duration for order in orders)
        return [
            Row(order.label, 0, "machine", end - order.duration, end)
            for order, end in zip(orders, ends, strict=True)
        ]

    def encode(self, schedule):
        return np.array(
            [self.number[row.job] for row in sorted(schedule, key=lambda r: r[3:])], np.int32
        )

    def check(self, schedule):
        rows = {str(row.job): row for row in schedule}
        if len(rows) != len(schedule) or rows.keys() != self.number.keys():
            return Verdict(None, ["each order must be scheduled exactly once"])
        violations = [
            f"{order.label} takes {order.duration}, from time 0 on"
            for order in self.orders
            if (row := rows[order.label]).end - row.start != order.duration or row.start < 0
        ]
        for first, second in itertools.combinations(schedule, 2):
            if first.start < second.end and second.start < first.end:
                violations.append(f"{first.job} and {second.job} overlap")
        costs = (order.weight * max(rows[order.label].end - order.due, 0) for order in self.orders)
        return Verdict(None if violations else sum(costs), violations)


class Tardiness(Problem):
    """One machine; minimize the total weighted tardiness."""

    name = "tardiness"
    instance_type = OrderBook

    def model(self, instance):
        return TardinessModel(instance)

    @classmethod
    def small_case(cls, size, random):
        numbers = random.integers(0, [8, 3 * size, 4], (size, 3)).tolist()
        return cls(), OrderBook(orders=tuple(Order(f"o{n}", *row) for n, row in enumerate(numbers)))
