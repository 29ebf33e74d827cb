"""The library of shop problems."""

from shopsearch.shop.constraint import ShopConstraint
from shopsearch.shop.declarations import (
    DURATION,
    JOB,
    LABEL,
    MACHINE,
    NUMBER,
    SWITCH,
    TIME,
    CellType,
    Column,
    DataTable,
)

__all__ = [
    "DURATION",
    "JOB",
    "LABEL",
    "MACHINE",
    "NUMBER",
    "SWITCH",
    "TIME",
    "CellType",
    "Column",
    "DataTable",
    "ShopConstraint",
]
