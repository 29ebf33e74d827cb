"""Shifts and downtime."""

from shopsearch.plugins.constraints.calendars.constraint import Calendars
from shopsearch.plugins.constraints.calendars.data import CalendarData

__all__ = ["CalendarData", "Calendars"]
