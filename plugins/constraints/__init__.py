"""Rules of a shop beyond the textbook's. Each has its data, files, check and lowering."""

from typing import Any

from shopsearch.plugins.constraints.calendars import CalendarData, Calendars
from shopsearch.plugins.constraints.counts import Counts
from shopsearch.plugins.constraints.deadlines import Deadlines
from shopsearch.plugins.constraints.first_setups import FirstSetups
from shopsearch.plugins.constraints.helpers import HelperData, Helpers
from shopsearch.plugins.constraints.pins import Pin, Pins
from shopsearch.plugins.constraints.precedence import Link, Precedence, PrecedenceData
from shopsearch.plugins.constraints.progress import Progress, ProgressData
from shopsearch.plugins.constraints.waits import Waits
from shopsearch.shop import ShopConstraint

OF_A_PLANT: tuple[type[ShopConstraint[Any]], ...] = (
    Calendars,
    Counts,
    Deadlines,
    FirstSetups,
    Helpers,
    Pins,
    Precedence,
    Progress,
    Waits,
)
"""A format knows these even if it is called without the engine, which names the installed ones."""

__all__ = [
    "OF_A_PLANT",
    "CalendarData",
    "Calendars",
    "Counts",
    "Deadlines",
    "FirstSetups",
    "HelperData",
    "Helpers",
    "Link",
    "Pin",
    "Pins",
    "Precedence",
    "PrecedenceData",
    "Progress",
    "ProgressData",
    "Waits",
]
