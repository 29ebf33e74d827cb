"""What the reports share about marks: their rows, their keys in the legend and their looks."""

from collections.abc import Iterable
from typing import NamedTuple

from shopsearch.core import Number, Result
from shopsearch.plugins.reports.migration import stored_marks
from shopsearch.shop import Mark

DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (2, 1),
    (0.7, 0.7),
    (3, 0.8, 0.8, 0.8),
    (6, 1.5),
    (3, 0.7, 0.7, 0.7, 0.7, 0.7),
    (0.7, 2),
    (2, 0.7, 2, 2.5),
    (0.7, 0.7, 0.7, 2.5),
    (6, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7),
    (2, 3),
)
"""For each look of a span or a line: the lengths of its strokes and gaps, in line widths."""
_LAST_LOOK = len(DASHES) - 1
_MOST_TRACKS = 3
_COLORS = {
    "span": ("#6a1b9a", "#00695c", "#a85400", "#283593", "#5d4037"),
    "flag": ("#000000", "#00695c", "#6a1b9a", "#a85400", "#283593"),
    "line": ("#1f5fa8", "#a85400", "#00695c", "#6a1b9a", "#5d4037"),
}


def marks_of(result: Result) -> list[Mark]:
    return [Mark.from_stored(stored) for stored in stored_marks(result)]


def marks_with_rows(result: Result) -> list[tuple[Mark, int | None]]:
    """The marks to draw, each with its row's index into the schedule, if it has a row.

    A flag is left out if its row was taken out of the plan.
    """
    indices = {(str(row.job), str(row.operation)): n for n, row in enumerate(result.schedule)}
    marks = ((mark, indices.get((str(mark.job), str(mark.operation)))) for mark in marks_of(result))
    return [(mark, index) for mark, index in marks if index is not None or mark.shape != "flag"]


def time_range(marks: Iterable[Mark], first: Number, last: Number) -> tuple[Number, Number]:
    """A chart's range, widened for the marks near it. Far ones would squeeze the bars."""
    reach = (last - first) / 2
    times = (time for mark in marks if mark.shape != "flag" for time in (mark.start, mark.end))
    near = [first, last, *(time for time in times if first - reach <= time <= last + reach)]
    return min(near), max(near)


class Key(NamedTuple):
    """An entry of the legend."""

    text: str
    shape: str
    look: int
    """Its number among the keys of its shape. It chooses the dashes or the symbol."""

    @property
    def color(self) -> str:
        colors = _COLORS[self.shape]
        return colors[self.look % len(colors)]

    @property
    def track(self) -> int:
        """Spans lie on thin tracks under the bars of their lane. These count from the top."""
        return self.look % _MOST_TRACKS


class Legend:
    """A key for each label of each shape. If the looks run out, the other labels share the last."""

    def __init__(self, marks: Iterable[Mark]) -> None:
        found = dict.fromkeys((mark.shape, mark.label) for mark in marks)
        self._keys: dict[tuple[str, str], Key] = {}
        for shape in _COLORS:
            labels = [label for its_shape, label in found if its_shape == shape]
            rest = len(labels) - _LAST_LOOK
            for look, label in enumerate(labels):
                if look >= _LAST_LOOK and rest > 1:
                    self._keys[shape, label] = Key(f"{rest:,} other labels", shape, _LAST_LOOK)
                else:
                    self._keys[shape, label] = Key(label, shape, look)
        self.keys = list(dict.fromkeys(self._keys.values()))
        self.track_count = len({key.track for key in self.keys if key.shape == "span"})

    def key_of(self, mark: Mark) -> Key:
        return self._keys[mark.shape, mark.label]
