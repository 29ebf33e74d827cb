"""Solutions in which every operation is booked at a fixed time."""

from shopsearch.shop.timetable.moves import REBOOK
from shopsearch.shop.timetable.polishing import polish
from shopsearch.shop.timetable.state import Timetable

__all__ = ["REBOOK", "Timetable", "polish"]
