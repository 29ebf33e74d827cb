"""Solutions in which every operation is booked at a fixed time."""

from shopsearch.shop.timetable.moves import REBOOK
from shopsearch.shop.timetable.polishing import HOT, Draft
from shopsearch.shop.timetable.state import Timetable

__all__ = ["HOT", "REBOOK", "Draft", "Timetable"]
