"""The working times of a shop's resources."""

from collections.abc import Mapping, Sequence

import attrs

from shopsearch.shop import Amount, Hours, Spans


@attrs.frozen
class CalendarData:
    """The keys are machines, helpers, single ones of those with a count, or `EVERY_MACHINE`."""

    period: Amount = 0
    shifts: Mapping[str, Spans] = attrs.field(factory=dict)
    """The working times within the first period. They repeat for ever."""
    downtime: Mapping[str, Spans] = attrs.field(factory=dict)
    unpausable: tuple[int, ...] = ()
    setups_in_breaks: bool = False

    def __bool__(self) -> bool:
        return any(attrs.astuple(self, recurse=False))

    def hours(self, keys: Sequence[str]) -> Hours:
        """For a resource with these names, its own first. Only the first one's shifts count."""
        shifts = next((self.shifts[key] for key in keys if key in self.shifts), None)
        downtime = (span for key in keys for span in self.downtime.get(key, ()))
        return Hours.of(self.period, shifts, downtime)
