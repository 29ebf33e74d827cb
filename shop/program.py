"""A shop's CP-SAT model, as a constraint or an objective sees it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from shopsearch.shop.instance import Shop


class ShopProgram(Protocol):
    """Operations count from 0, and times are in the shop's steps."""

    @property
    def shop(self) -> "Shop": ...

    @property
    def model(self) -> Any:
        """OR-Tools' `CpModel`."""

    @property
    def horizon(self) -> int:
        """No start or end is later."""

    @property
    def starts(self) -> Sequence[Any]:
        """By operation. Those that have started are fixed at their ends."""

    @property
    def ends(self) -> Sequence[Any]: ...

    def open_operations(self) -> list[int]:
        """Those that have not started. Rules apply to no others."""

    def predecessors(self, operation: int) -> Sequence[int]:
        """Those that it waits for, started ones too."""

    def machines(self, operation: int) -> dict[int, Any]:
        """For each machine that it may take, by its index, the literal that says that it does."""
