"""What a plan's numbers mean on the clock. It is the shop's wall clock, with no zones."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import datetime, timedelta
from fractions import Fraction

import attrs

from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.schedule import Number, exact, shown

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SPELLINGS = {
    "seconds": "s sec secs second sek",
    "minutes": "m min mins minute minuten mn",
    "hours": "h hr hrs hour std stunden",
    "days": "d day tage",
    "weeks": "w wk wks week",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_MICROSECOND = timedelta(microseconds=1)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def unit_named(word: str) -> str | None:
    """`hours` for `h` or `Hrs`, and so on."""
    return _UNITS.get(word.casefold())


@attrs.frozen
class Dating:
    """The unit of all times and, if the plan has dates, the moment that is time 0."""

    unit: str
    origin: datetime | None = None

    def __attrs_post_init__(self) -> None:
        if self.unit not in SECONDS:
            raise UsageError(f"the unit must be one of {', '.join(SECONDS)}, not {self.unit!r}")

    def moment(self, time: Number | Fraction) -> datetime:
        assert self.origin is not None
        try:
            return self.origin + round(exact(time) * SECONDS[self.unit] * 10**6) * _MICROSECOND
        except OverflowError:
            raise InputError(f"{time} {self.unit} from the start is beyond the calendar") from None

    def time(self, moment: datetime) -> Fraction:
        assert self.origin is not None
        time = Fraction((moment - self.origin) // _MICROSECOND, SECONDS[self.unit] * 10**6)
        # A workbook keeps only milliseconds.
        for digits in range(10) if moment.microsecond else ():
            if abs(round(time, digits) - time) * SECONDS[self.unit] < 0.0006:
                return round(time, digits)
        return time

    def text(self, time: Number | Fraction) -> str:
        if self.origin is None:
            return str(shown(time))
        return f"{_WEEKDAYS[(moment := self.moment(time)).weekday()]} {iso_text(moment)}"

    def stored(self) -> dict[str, str]:
        return {"unit": self.unit} | ({"origin": self.origin.isoformat()} if self.origin else {})


def iso_text(moment: datetime) -> str:
    """As spreadsheets take it, and without seconds if there are none."""
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


_of_messages: ContextVar[Dating | None] = ContextVar("dating", default=None)


@contextlib.contextmanager
def dated_messages(dating: Dating | None) -> Iterator[None]:
    token = _of_messages.set(dating)
    try:
        yield
    finally:
        _of_messages.reset(token)


def when(time: Number | Fraction) -> str:
    """A time for a message about the instance at hand: a date, if that has dates."""
    dating = _of_messages.get()
    with contextlib.suppress(InputError):
        if dating:
            return dating.text(time)
    return str(shown(time))
