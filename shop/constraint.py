"""What a constraint on a shop provides."""

import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar, cast

import attrs
import numpy as np

from shopsearch.core import Capability, Constraint, InputError, Instance, UsageError, exact
from shopsearch.shop.amounts import Amount
from shopsearch.shop.declarations import Column, DataTable, declaration_fault
from shopsearch.shop.declared_data import DeclaredData
from shopsearch.shop.documents import Document, JsonKeys
from shopsearch.shop.instance import Shop
from shopsearch.shop.lowering import RULES, Lowering
from shopsearch.shop.marks import Mark
from shopsearch.shop.program import ShopProgram
from shopsearch.shop.schedule import Operation, ShopSchedule
from shopsearch.shop.tables import LAST, HelperChoices, Meaning, Sheets, TableKind, Tables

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
    """If so, `--constraint` refuses it for a shop without its data.

    That is the default for one that declares `tables` or `columns`.
    """
    tables: ClassVar[tuple[DataTable, ...]] = ()
    """Tables of its own. Every format that can hold them reads and writes them."""
    columns: ClassVar[tuple[Column, ...]] = ()
    """Its columns for operations, jobs or machines."""
    kept_capabilities: ClassVar[tuple[Capability, ...]] = ()
    """What still holds despite its kernels: `BOUNDS`, if they never end anything earlier."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        own_bases = (base for base in cls.__mro__ if base is not ShopConstraint)
        if cls.declares_data() and not any("needs_data" in vars(base) for base in own_bases):
            cls.needs_data = True

    # Its data

    @classmethod
    def declares_data(cls) -> bool:
        """Whether its data is that of its `tables` and `columns`."""
        return bool(cls.tables or cls.columns)

    @classmethod
    def _declared(cls, shop: Shop) -> DeclaredData:
        return DeclaredData(shop, cls.tables, cls.columns)

    @classmethod
    def _lacks(cls, data: Any) -> bool:
        """Whether it needs data, and this is none."""
        return cls.needs_data and not (any(data.values()) if data and cls.declares_data() else data)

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
        """The same, in a shop in which it is in play.

        Declared data is a dict by name. A table is a tuple of rows, each a tuple in the order of
        its columns. A column is a dict by operation, job or machine number, without empty cells.
        """
        data = self.data_of(shop)
        if data is None and self.declares_data():
            return cast(Data, self._declared(shop).empty())
        return cast(Data, data)

    def with_values(self, shop: AnyShop, values: Mapping[str, Any]) -> AnyShop:
        """A copy of a shop in which it is in play, with these declared tables and columns.

        A table is a list of rows, each a tuple or a dict. A column is a dict by machine, by job,
        or by `(job, operation)`. All go by their labels. What `values` does not name is kept.
        """
        declared = self._declared(shop)
        try:
            given = declared.numbered(values)
            if not self.declares_data():
                return self.with_data(shop, self.data_of(shop))
            data: Any = {**cast(Mapping[str, Any], self.data(shop)), **given}
            return self.with_data(shop.with_steps_for(declared.times(data)), data)
        except InputError as error:
            raise InputError(f"the constraint {self.name}: {error}") from None

    def labelled_values(self, shop: Shop) -> dict[str, Any]:
        """Its declared data by labels, as `with_values` takes it and JSON can hold it."""
        return self._declared(shop).labelled(cast(Mapping[str, Any], self.data(shop)))

    def random_data(self, shop: AnyShop, random: np.random.Generator) -> AnyShop:
        """For `plugin check`: the shop with it in play, and small values for all it declares.

        Override it if such values could leave no plan, or if the data is not declared.
        """
        data: Any = self._declared(shop).random(random) or self.data_of(shop)
        return self.with_data(shop, data)

    def with_data(self, shop: AnyShop, data: Data | None) -> AnyShop:
        """A copy of a shop in which it is in play, with this data. Empty data lifts it."""
        others: AnyShop = self.lifted_from(shop)
        if self._lacks(data):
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
        if self._lacks(data):
            wanted = [f"a table of {', '.join(table.columns)}" for table in self.tables]
            wanted += [f"a column {column.name}" for column in self.columns]
            raise UsageError(
                f"{instance.name} has no data for the constraint {self.name}"
                + f", which reads {' and '.join(wanted)}" * bool(wanted)
            )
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
        data: Any = self.data(shop)
        if self.declares_data():
            data = self._declared(shop).comparable(data)
        return {f"the constraint {self.name}": (self.spec, data)}

    def notes(self, shop: Shop) -> Iterable[str]:
        """What a user should know before the search."""
        return ()

    # Its files, for what `tables` and `columns` cannot say. The formats make it with its defaults.

    reading_turn: ClassVar[int] = LAST
    """Constraints are read by turn, and then by name. The setups have turn 80."""
    meanings: ClassVar[tuple[Meaning, ...]] = ()
    """The headers that `read_tables` needs to be known."""
    table_kinds: ClassVar[tuple[TableKind, ...]] = ()
    """The kinds of table that it reads."""
    table_settings: ClassVar[tuple[str, ...]] = ()
    """Its rows in the table of settings, in lower case."""
    json_keys: ClassVar[JsonKeys] = JsonKeys()
    """The keys that `read_json` reads and `write_json` writes."""

    def read_tables(self, shop: AnyShop, tables: Tables) -> AnyShop:
        """The shop with what the tables say of it, if anything. It is called for all tables."""
        return shop

    def helper_choices(self, tables: Tables) -> HelperChoices | None:
        """Before there is a shop: how to read what an operation holds besides its machine."""
        return None

    def named_families(self, shop: Shop, tables: Tables) -> Iterable[str]:
        """Families that the setups must have, though perhaps no operation has them."""
        return ()

    def table_doubts(self, shop: Shop, tables: Tables) -> Iterable[str]:
        """Notes on how the tables were read, once all is read."""
        return ()

    def write_tables(self, shop: Shop, sheets: Sheets) -> None:
        """Add what `read_tables` would read as its data."""

    def read_json(self, shop: AnyShop, document: Document) -> AnyShop:
        """The shop with what the document says of it. It is called if one of its keys is there."""
        return shop

    def write_json(self, shop: Shop, document: Document) -> None:
        """Add its keys to the document's objects."""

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
    def is_read_from_tables(cls) -> bool:
        """Whether the table reader has anything to ask it."""
        hooks = ("read_tables", "helper_choices", "named_families", "table_doubts")
        return cls.declares_data() or any(map(cls.defines, hooks))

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
        if fault := declaration_fault(cls.tables, cls.columns):
            return f"in {cls.__name__}, {fault}"
        is_read = cls.declares_data() or cls.is_read_from_tables() or cls.defines("read_json")
        if is_read and any(one.default is attrs.NOTHING for one in cls.parameters().values()):
            return f"{cls.__name__} comes into play by itself, so its parameters need defaults"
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
