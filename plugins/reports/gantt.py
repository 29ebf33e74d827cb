"""A Gantt chart, drawn with matplotlib."""

import colorsys
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from shopsearch.core import Label, Report, Result, Row, import_matplotlib
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.fonts import families_for

_BAR_HEIGHT = 0.72
_MAX_LABELLED_BARS = 3000
_MAX_MACHINE_TICKS = 120
_CRITICAL_COLOR = "#b00020"
_STYLE: Any = {
    "text.parse_math": False,  # a label such as $x$ is text
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "shopsearch",
    "pdf.fonttype": 42,
}


def natural_order(labels: Iterable[Label]) -> list[Label]:
    """M2 before M10."""

    def key(label: Label) -> list[Any]:
        parts = re.split(r"([0-9]{1,18})", str(label))
        return [int(part) if index % 2 else part for index, part in enumerate(parts)]

    return sorted(dict.fromkeys(labels), key=key)


def job_color(index: int) -> tuple[float, float, float]:
    """Light colors, each far in hue from the last, on which black text reads well."""
    return colorsys.hls_to_rgb((0.58 + 0.381966 * index) % 1, (0.76, 0.66, 0.85)[index % 3], 0.62)


def _shown(label: object, length: int = 40) -> str:
    text = "".join(character if character.isprintable() else " " for character in str(label))
    return text if len(text) <= length else f"{text[: length - 1]}…"


def title_of(result: Result) -> str:
    title = f"{_shown(result.instance, 80)}: {result.objective_name} {result.objective}"
    if result.optimal:
        return f"{title} (optimal)"
    return title if result.best_known is None else f"{title} (best known {result.best_known})"


class _Chart:
    def __init__(self, result: Result) -> None:
        from matplotlib.figure import Figure

        self.result, self.rows = result, result.schedule
        self.lane = {m: lane for lane, m in enumerate(natural_order(r.machine for r in self.rows))}
        self.horizon = max((row.end for row in self.rows), default=0) or 1
        self.deadline = result.details.get("deadline")
        self.horizon = max(self.horizon, self.deadline or 0)
        busiest = len(self.rows) / max(len(self.lane), 1)
        size = min(max(12, 0.55 * busiest), 30), min(max(3, 1.5 + 0.38 * len(self.lane)), 30)
        self.figure = Figure(figsize=size, dpi=130, layout="constrained")
        self.axes = self.figure.add_subplot()

    def bars(self, rows: Sequence[Row], **style: Any) -> None:
        from matplotlib.collections import PolyCollection

        half = _BAR_HEIGHT / 2
        corners = [
            [(row.start, y - half), (row.end, y - half), (row.end, y + half), (row.start, y + half)]
            for row, y in ((row, self.lane[row.machine]) for row in rows)
        ]
        self.axes.add_collection(PolyCollection(corners, **style))

    def draw(self) -> None:
        jobs = {job: job_color(n) for n, job in enumerate(dict.fromkeys(r.job for r in self.rows))}
        crowded = len(self.rows) > _MAX_LABELLED_BARS
        colors = [jobs[row.job] for row in self.rows]
        self.bars(self.rows, facecolors=colors, edgecolors="#444", linewidths=0 if crowded else 0.4)
        if setups := self.result.details.get("setups"):
            rows = [
                Row(setup["job"], "", setup["machine"], setup["start"], setup["end"])
                for setup in setups
            ]
            hatch = None if crowded else "/////"
            self.bars(
                rows,
                facecolors="#e8e8e8",
                edgecolors="#888",
                linewidths=0,
                hatch=hatch,
                label="setup",
            )
        if path := [self.rows[index] for index in critical_path(self.result)]:
            width = 0.5 if crowded else 1.8
            self.bars(
                path,
                facecolors="none",
                edgecolors=_CRITICAL_COLOR,
                linewidths=width,
                label="critical path",
            )
        if self.deadline is not None:
            self.axes.axvline(
                self.deadline, color="black", linestyle="--", linewidth=1, label="deadline"
            )
        if path or setups or self.deadline is not None:
            self.figure.legend(loc="outside upper right", frameon=False, ncols=2)
        self.frame()
        if not crowded:
            self.label_bars()

    def frame(self) -> None:
        axes, machines = self.axes, list(self.lane)
        axes.set(xlim=(0, self.horizon * 1.01), ylim=(max(len(machines), 1) - 0.4, -0.6))
        axes.set(xlabel="time", ylabel="machine", axisbelow=True)
        axes.set_title(title_of(self.result), loc="left")
        ticks = range(0, len(machines), 1 + len(machines) // _MAX_MACHINE_TICKS)
        axes.set_yticks(ticks, [_shown(machines[lane]) for lane in ticks])
        axes.grid(axis="x", color="#e4e4e4")
        axes.spines[["top", "right"]].set_visible(False)

    def label_bars(self) -> None:
        """Write each bar's job on it: level if it fits, else upright, else not at all."""
        self.figure.draw_without_rendering()
        box, points = self.axes.get_window_extent(), 72 / self.figure.dpi
        height = box.height * points / (len(self.lane) + 0.2) * _BAR_HEIGHT
        for row in self.rows:
            text, width = _shown(row.job), (row.end - row.start) / self.horizon * box.width * points
            level = min(8.0, width / (0.66 * len(text) or 1), height)
            upright = min(8.0, width, height / (0.66 * len(text) or 1))
            size, rotation = (level, 0) if level >= min(upright, 6) else (upright, 90)
            if size < 4 and width > 14:
                size, rotation, text = 5.0, 0, _shown(text, int(width / 3.3))
            if size >= 4:
                middle = (row.start + row.end) / 2, self.lane[row.machine]
                style = {"ha": "center", "va": "center_baseline", "rotation_mode": "anchor"}
                self.axes.text(*middle, text, style, size=size, rotation=rotation, in_layout=False)


class Gantt(Report):
    """A Gantt chart with the critical path marked."""

    name = "gantt"
    suffixes = (".png", ".svg", ".pdf")

    def render(self, result: Result, suffix: str) -> bytes:
        matplotlib, image = import_matplotlib(), io.BytesIO()
        labels = {label for row in result.schedule for label in (row.job, row.machine)}
        texts = [title_of(result), *map(_shown, labels)]
        # An SVG file keeps its text as text, for the viewer's fonts.
        families = families_for(texts, matplotlib.rcParams["font.family"], suffix != ".svg")
        with matplotlib.rc_context(_STYLE | {"font.family": families}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `families_for` has said so
            chart = _Chart(result)
            chart.draw()
            chart.figure.savefig(image, format=suffix[1:])
        return image.getvalue()
