"""What a constraint on a shop provides."""

import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar, cast

import attrs
import numpy as np

from shopsearch.core import Capability, Constraint, Instance, UsageError, exact
from shopsearch.shop.amounts import Amount
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import RULES, Lowering
from shopsearch.shop.marks import Mark
from shopsearch.shop.program import ShopProgram
from shopsearch.shop.schedule import Operation, ShopSchedule

if TYPE_CHECKING:
    from shopsearch.shop.compiled.timing import Step

Data = TypeVar("Data")
AnyShop = TypeVar("AnyShop", bound=Shop)


class Reason(NamedTuple):
    """Why an operation could not start before a time."""

    operation: int
    until: Amount
    cause: str
    """As a late job's account has it, such as "in transport"."""


class ShopConstraint(Constraint, Generic[Data]):
    """One more rule for a job shop, flexible or not.

    For the checker, define `violations`, and `work` if it changes durations. For the search,
    define `lower`; or the timing kernels `earliest_start` and `duration`; or the booking kernels
    `earliest_fit`, `book` and `unbook`; or at least `cpsat`.
    """

    phase: ClassVar[int] = RULES
    """When it is lowered: in `MODES`, `ORDER`, `RULES` or `HISTORY`."""
    needs_data: ClassVar[bool] = False
    """If so, `--constraint` refuses it for a shop without its data."""
    kept_capabilities: ClassVar[tuple[Capability, ...]] = ()
    """What still holds despite its kernels: `BOUNDS`, if they never end anything earlier."""

    # Its data

    @classmethod
    def _key(cls) -> tuple[str, bool]:
        """Not the class itself, which an edited plugin replaces."""
        return cls.name, cls.__module__.startswith("shopsearch.")

    @classmethod
    def data_of(cls, shop: Shop) -> Data | None:
        """The data that a shop has for it, if any."""
        own = (data for constraint, data in shop.imposed if constraint._key() == cls._key())
        return cast(Data | None, next(own, None))

    def data(self, shop: Shop) -> Data:
        """The same, in a shop in which it is in play."""
        return cast(Data, self.data_of(shop))

    def with_data(self, shop: AnyShop, data: Data | None) -> AnyShop:
        """A copy of a shop in which it is in play, with this data. Empty data lifts it."""
        others: AnyShop = self.lifted_from(shop)
        if self.needs_data and not data:
            return others
        imposed = sorted(
            [*others.imposed, (self, data)], key=lambda one: (one[0].phase, one[0].name)
        )
        return attrs.evolve(shop, imposed=tuple(imposed))

    def imposed_on(self, instance: Instance) -> Instance:
        if not isinstance(instance, Shop):
            raise UsageError(
                f"the constraint {self.name} is for shops, and {instance.name} is none"
            )
        data = self.data_of(instance)
        if self.needs_data and not data:
            raise UsageError(f"{instance.name} has no data for the constraint {self.name}")
        return self.with_data(instance, data)

    @classmethod
    def lifted_from(cls, instance: Any) -> Any:
        if not isinstance(instance, Shop):
            return instance
        kept = tuple(pair for pair in instance.imposed if pair[0]._key() != cls._key())
        return (
            attrs.evolve(instance, imposed=kept) if len(kept) < len(instance.imposed) else instance
        )

    def content(self, shop: Shop) -> Mapping[str, Any]:
        """What it adds to a shop, by names fit for a message, as values that `==` compares."""
        return {f"the constraint {self.name}": (self.spec, self.data_of(shop))}

    def notes(self, shop: Shop) -> Iterable[str]:
        """What a user should know before the search."""
        return ()

    # The checker

    def violations(self, schedule: ShopSchedule) -> Iterable[str]:
        """Plain Python: a sentence for each place where a finished schedule breaks the rule.

        The checker itself holds a schedule to the modes, resources and calendars that are lowered.
        """
        return ()

    def work(self, shop: Shop, operation: Operation, work: Amount) -> Amount:
        """Plain Python: the working time that an operation must have, if it would have `work`."""
        return work

    # The search

    def lower(self, lowering: Lowering) -> None:
        """Plain Python, before the search: add modes, resources, lags, windows or calendars."""

    def arrays(self, shop: Shop) -> Mapping[str, Any]:
        """Numbers and arrays, by the names under which its kernels find them on `self`."""
        return {}

    def earliest_start(self, step: "Step") -> int:
        """A kernel: the operation's earliest start from `step.start` on, in steps."""
        return step.start

    def duration(self, step: "Step") -> int:
        """A kernel: its working time if it starts at `step.start`, in place of `step.duration`.

        A later start must never give an earlier end.
        """
        return step.duration

    def earliest_fit(self, step: "Step") -> int:
        """A booking kernel: `step.start` if the operation fits there, beside all that is booked.

        Else a later time, before which it surely does not. Its memory is in its `arrays`.
        """
        return step.start

    def book(self, step: "Step") -> None:
        """A booking kernel: note that the operation runs from `step.start` to `step.end`."""

    def unbook(self, step: "Step") -> None:
        """A booking kernel: take back exactly what `book` did."""

    def shortfall(self, step: "Step") -> int:
        """A booking kernel, for a rule that `unbook` can break: by how much it is broken now."""
        return 0

    def horizon(self, shop: Shop, usual: int) -> int:
        """With timing kernels: a time, in steps, by which any sensible plan has ended."""
        return usual

    def cpsat(self, program: ShopProgram) -> None:
        """Add its rule to the CP-SAT model. One that is only lowered needs nothing here."""

    @classmethod
    def defines(cls, name: str) -> bool:
        """Whether it has a method of its own in place of this class's."""
        return inspect.getattr_static(cls, name) is not vars(ShopConstraint)[name]

    @classmethod
    def has_timing_kernels(cls) -> bool:
        return cls.defines("earliest_start") or cls.defines("duration")

    @classmethod
    def has_booking_kernels(cls) -> bool:
        return cls.defines("earliest_fit")

    # The result

    def marks(self, schedule: ShopSchedule) -> Iterable[Mark]:
        """What the charts should draw for it."""
        return ()

    def reasons(self, schedule: ShopSchedule) -> Iterable[Reason]:
        """For the accounts of late jobs. By default, its spans that come before their rows."""
        numbers = {row[:2]: number for number, row in schedule.rows.items()}
        for mark in self.marks(schedule):
            if mark.shape == "span" and mark.job is not None and mark.operation is not None:
                yield Reason(numbers[mark.job, mark.operation], exact(mark.end), f"in {mark.label}")

    def details(self, schedule: ShopSchedule) -> Mapping[str, Any]:
        """More keys for the result, as JSON can hold them."""
        return {}

    @classmethod
    def small_case(cls, size: int, random: np.random.Generator) -> Shop | None:
        """For `plugin check`: a random shop with its data. With None, the check makes its own."""
        return None

    @classmethod
    def _declaration_fault(cls) -> str | None:
        if cls.defines("duration") and not cls.defines("work"):
            return f"{cls.__name__} changes durations, so it must define `work` for the checker"
        if not cls.defines("violations") and (
            cls.defines("earliest_start") or cls.has_booking_kernels() or not cls.defines("work")
        ):
            return f"{cls.__name__} must define `violations` for the checker"
        if len({cls.defines(name) for name in ("earliest_fit", "book", "unbook")}) > 1:
            return f"{cls.__name__} must define all of `earliest_fit`, `book` and `unbook`, or none"
        has_kernels = cls.has_timing_kernels() or cls.has_booking_kernels()
        if not (has_kernels or cls.defines("lower") or cls.defines("cpsat")):
            return f"{cls.__name__} must define `lower`, timing or booking kernels, or `cpsat`"
        return super()._declaration_fault()
