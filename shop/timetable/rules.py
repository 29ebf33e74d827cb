"""The booking kernels of all constraints, behind pointers."""

from collections.abc import Callable

import numpy as np

from shopsearch.core import Struct, kernel
from shopsearch.shop.compiled.shop import CompiledShop
from shopsearch.shop.compiled.timing import Step, bound_kernel


@kernel
def _zero() -> int:
    return 0


@kernel
def _nothing() -> None:
    pass


class _Numbers(Struct):
    own: Callable[[], int]
    earlier: Callable[[], int]

    @kernel
    def earliest_fit(self) -> int:
        return max(self.earlier(), self.own())

    @kernel
    def shortfall(self) -> int:
        return self.earlier() + max(self.own(), 0)


class _Effects(Struct):
    own: Callable[[], None]
    earlier: Callable[[], None]

    @kernel
    def run(self) -> None:
        self.earlier()
        self.own()


class BookingRules(Struct):
    """Each pointer is about the operation that the step shows. The memory is this one's own."""

    exist: bool
    earliest_fit: Callable[[], int]
    book: Callable[[], None]
    unbook: Callable[[], None]
    shortfall: Callable[[], int]

    def __init__(self, compiled: CompiledShop, step: Step) -> None:
        self.exist = bool(compiled.booking_constraints)
        self.earliest_fit = self.shortfall = _zero
        self.book = self.unbook = _nothing
        self.memory: list[np.ndarray] = []
        for constraint in compiled.booking_constraints:
            arrays = constraint.arrays(compiled.source)
            struct = constraint.with_arrays({name: np.array(own) for name, own in arrays.items()})
            self.memory += [np.asarray(getattr(struct, name)) for name in arrays]
            for name in filter(constraint.defines, ("earliest_fit", "shortfall", "book", "unbook")):
                pair = {
                    "own": bound_kernel(constraint, struct, name, step),
                    "earlier": getattr(self, name),
                }
                has_effect = name in ("book", "unbook")
                setattr(
                    self,
                    name,
                    _Effects(**pair).run if has_effect else getattr(_Numbers(**pair), name),
                )
