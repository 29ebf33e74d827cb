"""What was read, as what, and what was not."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Unpack

import attrs

from shopsearch.core.discovery.registry import Plugin, Registry
from shopsearch.core.engine.reading import find_instance
from shopsearch.core.files.reading import Reading, ReadingOptions
from shopsearch.core.notes import Unused, collecting_notes


@attrs.frozen(kw_only=True)
class Inspection:
    """An account of an instance. `to_dict` gives what `inspect --json` prints."""

    instance: str
    tables: Sequence[Mapping[str, Any]]
    """Each has its `place`, its `kind`, its number of `rows`, and the meanings of its `columns`."""
    unused: Sequence[str]
    notes: Sequence[str]
    features: Sequence[str]
    unit: str | None = None
    origin: str | None = None
    size: Mapping[str, int] = attrs.field(factory=dict)
    loads: Sequence[Mapping[str, Any]] = ()
    """Each has a `name`, its `work`, and its `working_time` over the `load_period`."""
    load_period: str = ""

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def _lines(self) -> Iterator[str]:
        yield (
            f"{self.instance}: "
            f"{', '.join(f'{count:,} {what}' for what, count in self.size.items())}"
        )
        if self.features:
            yield f"It has {', '.join(self.features)}."
        if self.unit:
            yield f"Times are in {self.unit}" + (f", from {self.origin}." if self.origin else ".")
        for table in self.tables:
            yield (
                f"\n{table['place']}: {table['kind']}, {table['rows']:,} "
                f"row{'s' * (table['rows'] != 1)}"
            )
            width = max(map(len, table["columns"]), default=0)
            for title, meaning in table["columns"].items():
                yield f"  {title:{width}}  {meaning or 'NOT USED'}"
        for heading, texts in [("Not used", self.unused), ("Notes", self.notes)]:
            yield from [f"\n{heading}", *(f"  {text}" for text in texts)] if texts else ()
        if self.loads:
            width = max(len(str(load["name"])) for load in self.loads)
            yield (
                f"\nLoad {self.load_period}. Alternatives share work evenly; changeovers are "
                "left out."
            )
            yield f"  {'':{width}} {'work':>12} {'working time':>13} {'load':>6}"
            for load in self.loads:
                share = (
                    f"{load['work'] / load['working_time']:.0%}" if load["working_time"] else "-"
                )
                yield (
                    f"  {load['name']!s:{width}} {load['work']:>12,} "
                    f"{load['working_time']:>13,} {share:>6}"
                )

    def summary(self) -> str:
        return "\n".join(self._lines())


def inspect(
    instance: Any,
    *,
    problem: Any = None,
    format: Any = None,
    plugins: Iterable[Plugin] = (),
    **reading: Unpack[ReadingOptions],
) -> Inspection:
    """Read an instance as `solve` would, and account for it."""
    registry, options = Registry.load(plugins), Reading.of(reading)
    chosen = None if problem is None else registry.create("problem", problem)
    with collecting_notes(quiet=True):
        found = find_instance(registry, instance, chosen, format, options)
    notes = found.read_as.notes
    return Inspection(
        instance=found.name,
        tables=found.read_as.tables,
        unused=[str(text) for text in notes if isinstance(text, Unused)],
        notes=[text for text in notes if not isinstance(text, Unused)],
        features=found.special_features(),
        **(found.dating.stored() if found.dating else dict[str, Any]()),
        **found.overview(),
    )
