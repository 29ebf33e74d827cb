"""A Gantt chart, drawn with matplotlib."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from shopsearch.core import Dating, Report, Result, Row, chart_settings, helpers_of
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.fonts import families_for
from shopsearch.plugins.reports.lanes import Lanes, job_color, job_table, printable, title_of

_BAR_HEIGHT = 0.72
_MAX_LABELLED_BARS = 3000
_MAX_MACHINE_TICKS = 120
_CRITICAL_COLOR = "#b00020"


class _Chart:
    def __init__(self, result: Result, until: Any = 0) -> None:
        self.result, self.rows = result, result.schedule
        self.lanes = Lanes(result)
        self.deadline, self.now = map(result.details.get, ("deadline", "now"))
        self.first = min([0, *(row.start for row in self.rows)])
        self.last = max([until, self.deadline or 0, *(row.end for row in self.rows)]) or 1
        self.shown = [(row, lane) for row in self.rows for lane in self.lanes.held_by(row)]
        count = len(self.lanes.all)
        busiest = (
            len(self.shown) / max(count, 1) * (2 if any(lane.off for lane in self.lanes.all) else 1)
        )
        self.size = min(max(12, 0.55 * busiest), 30), min(max(3, 1.5 + 0.38 * count), 30)

    def bars(
        self, spans: Iterable[tuple[int, Any, Any]], height: float = _BAR_HEIGHT, **style: Any
    ) -> None:
        """Each is a lane, a start and an end."""
        from matplotlib.collections import PolyCollection

        half = height / 2
        corners = [
            [(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in spans
        ]
        if corners:
            self.axes.add_collection(PolyCollection(corners, **style))

    def on_machines(self, indices: Iterable[int]) -> list[tuple[int, Any, Any]]:
        return [
            (self.lanes.number(row.machine), *row[3:]) for row in (self.rows[n] for n in indices)
        ]

    def draw(self, figure: Any, move: Mapping[str, Any]) -> None:
        self.figure, self.axes = figure, figure.add_subplot()
        details, lanes, crowded = (
            self.result.details,
            self.lanes,
            len(self.shown) > _MAX_LABELLED_BARS,
        )
        colors = {job["job"]: job_color(n) for n, job in enumerate(job_table(self.result))}
        off = ((n, *span) for n, lane in enumerate(lanes.all) for span in lane.off)
        self.bars(off, 1, facecolors="#e3e6ea", linewidths=0, label="hours off")
        self.bars(
            ((lanes.number(s["machine"]), s["start"], s["end"]) for s in details.get("setups", [])),
            0.3,
            facecolors="#8a8a8a",
            linewidths=0,
            label="setup",
        )
        self.bars(
            ((lane, *row[3:]) for row, lane in self.shown),
            facecolors=[colors[row.job] for row, _ in self.shown],
            edgecolors="#444",
            linewidths=0 if crowded else 0.4,
        )
        blocked = details.get("blocked", [])
        self.bars(
            ((lanes.number(s["machine"]), s["start"], s["end"]) for s in blocked),
            facecolors=[(*colors[s["job"]], 0.35) for s in blocked],
            edgecolors="#777",
            hatch="xxxx",
            linewidths=0,
            label="blocked",
        )
        pauses = ((lane, *span) for row, lane in self.shown for span in lanes.pauses(row))
        self.bars(
            pauses,
            facecolors="#ffffffb0",
            edgecolors="#999",
            hatch="////",
            linewidths=0,
            label="pause",
        )
        self.bars(
            self.on_machines(critical_path(self.result)),
            facecolors="none",
            edgecolors=_CRITICAL_COLOR,
            linewidths=0.5 if crowded else 1.8,
            label="critical path",
        )
        for key, label, color in [
            ("moved", "the move", "#1f5fa8"),
            ("repaired", "its repairs", "#e07b00"),
        ]:
            own = [n for n, row in enumerate(self.rows) if list(row[:2]) in move.get(key, ())]
            style = {"facecolors": "none", "edgecolors": color, "linewidths": 3.5}
            self.bars(self.on_machines(own), 0.92, **style, label=label, zorder=4)
        if pins := self.on_machines(details.get("pinned", [])):
            places = [start for _, start, _ in pins], [lane - _BAR_HEIGHT / 2 for lane, *_ in pins]
            self.axes.scatter(*places, marker="v", color="black", s=36, zorder=5, label="pinned")
        for time, label, color in [
            (self.deadline, "deadline", "black"),
            (self.now, "now", "#1f5fa8"),
        ]:
            if time is not None:
                self.axes.axvline(time, color=color, linestyle="--", linewidth=1.4, label=label)
        if self.axes.get_legend_handles_labels()[0]:
            self.figure.legend(loc="outside upper right", frameon=False, ncols=7)
        self.frame()
        self.axes.set_title(title_of(self.result), loc="left")
        if not crowded:
            self.label_bars()

    def frame(self) -> None:
        axes, lanes, unit = self.axes, self.lanes.all, self.result.unit
        axes.set(
            xlim=(self.first, self.last + (self.last - self.first) / 100),
            ylim=(max(len(lanes), 1) - 0.4, -0.6),
        )
        roles = dict.fromkeys(lane.role for lane in lanes)
        axes.set(xlabel=printable(unit or "time"), ylabel=", ".join(roles), axisbelow=True)
        ticks = range(0, len(lanes), 1 + len(lanes) // _MAX_MACHINE_TICKS)
        axes.set_yticks(ticks, [printable(lanes[lane].name) for lane in ticks])
        for number in (n for n in range(1, len(lanes)) if lanes[n].role != lanes[n - 1].role):
            axes.axhline(number - 0.5, color="#444", linewidth=0.8)
        if (dating := self.result.dating) and dating.origin:
            self.date_axis(dating)
        axes.grid(axis="x", color="#d4d4d4")
        axes.spines[["top", "right"]].set_visible(False)

    def date_axis(self, dating: Dating) -> None:
        from matplotlib import dates

        locator: Any = dates.AutoDateLocator
        first, last = map(dating.moment, (self.first, self.last))
        ticks = locator(minticks=4, maxticks=int(self.size[0] * 1.4)).tick_values(first, last)
        moments = [moment.replace(tzinfo=None) for moment in dates.num2date(ticks)]  # type: ignore[no-untyped-call]
        moments = [moment for moment in moments if first <= moment <= last]
        has_clock = any(moment.hour or moment.minute for moment in moments)
        days = [f"{moment:%a %d %b}" for moment in moments]
        labels = [
            f"{moment:%H:%M}\n" * has_clock + day * (day != before)
            for moment, day, before in zip(moments, days, ["", *days], strict=False)
        ]
        self.axes.set_xticks([float(dating.time(moment)) for moment in moments], labels)
        self.axes.set_xlabel(f"from {dating.text(self.first)}")

    def label_bars(self) -> None:
        """Write each bar's job on it: level if it fits, else upright, else not at all."""
        self.figure.figure.draw_without_rendering()
        box, points = self.axes.get_window_extent(), 72 / self.figure.dpi
        height = box.height * points / (len(self.lanes.all) + 0.2) * _BAR_HEIGHT
        for row, lane in self.shown:
            text, width = (
                printable(row.job),
                (row.end - row.start) / (self.last - self.first) * box.width * points,
            )
            level = min(8.0, width / (0.66 * len(text) or 1), height)
            upright = min(8.0, width, height / (0.66 * len(text) or 1))
            size, rotation = (level, 0) if level >= min(upright, 6) else (upright, 90)
            if size < 4 and width > 14:
                size, rotation, text = 5.0, 0, printable(text, int(width / 3.3))
            if size >= 4:
                style = {"ha": "center", "va": "center_baseline", "rotation_mode": "anchor"}
                self.axes.text(
                    (row.start + row.end) / 2,
                    lane,
                    text,
                    style,
                    size=size,
                    rotation=rotation,
                    in_layout=False,
                )


def _figure(result: Result) -> Any:
    """With a move, the schedule before it stands above."""
    from matplotlib.figure import Figure

    move, panels = result.details.get("move", {}), [result]
    if move:
        rows = list(map(Row._make, move["before"]["schedule"]))
        before = move["before"] | {"schedule": rows, "optimal": False, "instance": "before"}
        panels = [
            attrs.evolve(result, **own) for own in (before, {"instance": f"after {move['text']}"})
        ]
    until = max((row.end for one in panels for row in one.schedule), default=0)
    charts = [_Chart(one, until) for one in panels]
    width, height = charts[0].size
    figure = Figure(figsize=(width, height * len(charts)), dpi=130, layout="constrained")
    parts: Any = figure.subfigures(2) if move else [figure]
    for chart, part in zip(charts, parts, strict=True):
        chart.draw(part, move)
    return figure


class Gantt(Report):
    """A Gantt chart with the critical path marked."""

    name = "gantt"
    suffixes = (".png", ".svg", ".pdf")

    def render(self, result: Result, suffix: str) -> bytes:
        image = io.BytesIO()
        labels = {
            label for row in result.schedule for label in (row.job, row.machine, *helpers_of(row))
        }
        texts = [title_of(result), *map(printable, labels)]
        with chart_settings() as settings:
            # An SVG file keeps its text as text, for the viewer's fonts.
            families = families_for(texts, settings["font.family"], suffix != ".svg")
            with chart_settings({"font.family": families}):
                _figure(result).savefig(image, format=suffix[1:])
        return image.getvalue()
