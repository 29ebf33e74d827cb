"""The objectives over single operations, for kernels."""

from collections.abc import Callable

from shopsearch.core import Struct, kernel
from shopsearch.shop.compiled.scalarized import ScalarizedObjective
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Step, bound_kernel
from shopsearch.shop.objective import NEVER_DUE, OperationObjective


@kernel
def _no_cost() -> int:
    return 0


@kernel
def _no_change(time: int) -> int:
    return NEVER_DUE


@kernel
def _nothing_to_close() -> None:
    pass


class _Term(Struct):
    """One objective, and through its pointers, those before it."""

    price: int
    largest: int
    total: int
    own_cost: Callable[[], int]
    own_least: Callable[[], int]
    own_change: Callable[[int], int]
    earlier_cost: Callable[[], int]
    earlier_least: Callable[[], int]
    earlier_count: Callable[[], int]
    earlier_change: Callable[[int], int]
    earlier_close: Callable[[], None]

    @kernel
    def cost(self) -> int:
        return self.price * self.own_cost() + self.earlier_cost()

    @kernel
    def least(self) -> int:
        return self.price * self.own_least() + self.earlier_least()

    @kernel
    def count(self) -> int:
        """The same, for an operation that stays where it is."""
        own = self.own_cost()
        self.total += own
        return self.price * own + self.earlier_count()

    @kernel
    def close(self) -> None:
        """A larger sum would spill into the other ranks' digits."""
        if abs(self.total) > self.largest:
            raise ValueError("an objective's costs add up to more than its `largest_cost`")
        self.total = 0
        self.earlier_close()

    @kernel
    def next_change(self, time: int) -> int:
        return min(self.own_change(time), self.earlier_change(time))


class OperationCosts(Struct):
    """Each pointer is about the operation that the step shows."""

    exist: bool
    cost: Callable[[], int]
    least_cost: Callable[[], int]
    count: Callable[[], int]
    """As `cost`, for a plan's sum, which `close` ends."""
    close: Callable[[], None]
    next_change: Callable[[int], int]

    def __init__(self, compiled: CompiledShop, scalarized: ScalarizedObjective, step: Step) -> None:
        self.cost = self.least_cost = self.count = _no_cost
        self.close = _nothing_to_close
        self.next_change = _no_change
        for term in scalarized.terms:
            if isinstance(term.objective, OperationObjective):
                self._add(term.objective, term.price, compiled, step)

    def _add(
        self, objective: OperationObjective, price: int, compiled: CompiledShop, step: Step
    ) -> None:
        self.exist = True
        struct = objective.with_arrays(objective.arrays(compiled.source))
        term = _Term(
            price=price,
            largest=objective.largest_cost,
            own_cost=bound_kernel(objective, struct, "operation_cost", step),
            own_least=_no_cost,
            own_change=_no_change,
            earlier_cost=self.cost,
            earlier_least=self.least_cost,
            earlier_count=self.count,
            earlier_change=self.next_change,
            earlier_close=self.close,
        )
        if objective.gains_from_waiting:
            term.own_change = bound_kernel(objective, struct, "next_change", step)
        if objective.defines("least_cost"):
            term.own_least = bound_kernel(objective, struct, "least_cost", step)
        self.cost = term.cost
        self.least_cost = term.least
        self.count = term.count
        self.close = term.close
        self.next_change = term.next_change
