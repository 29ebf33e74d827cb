"""What a constraint needs to read and write a planner's tables, beyond what it can declare."""

from shopsearch.shop.tables.jobs import Job, Step, Way
from shopsearch.shop.tables.lists import NOTHING, bracketed, named, parts_of
from shopsearch.shop.tables.meanings import (
    IGNORE,
    LAST,
    OF_JOBS,
    OF_MACHINES,
    OF_OPERATIONS,
    Header,
    Meaning,
    Sighting,
    TableKind,
)
from shopsearch.shop.tables.reading import HelperChoices, Tables
from shopsearch.shop.tables.resources import subject, subjects
from shopsearch.shop.tables.table import (
    TOTAL,
    Entry,
    Line,
    PlannerTable,
    agreed,
    check_spelling,
    option,
)
from shopsearch.shop.tables.times import Times, whole
from shopsearch.shop.tables.writing import Cells, Sheets

__all__ = [
    "IGNORE",
    "LAST",
    "NOTHING",
    "OF_JOBS",
    "OF_MACHINES",
    "OF_OPERATIONS",
    "TOTAL",
    "Cells",
    "Entry",
    "Header",
    "HelperChoices",
    "Job",
    "Line",
    "Meaning",
    "PlannerTable",
    "Sheets",
    "Sighting",
    "Step",
    "TableKind",
    "Tables",
    "Times",
    "Way",
    "agreed",
    "bracketed",
    "check_spelling",
    "named",
    "option",
    "parts_of",
    "subject",
    "subjects",
    "whole",
]
