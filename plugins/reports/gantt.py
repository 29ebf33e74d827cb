"""A Gantt chart, drawn with matplotlib."""

import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from shopsearch.core import Dating, Report, Result, Row, chart_settings, helpers_of
from shopsearch.plugins.reports.critical_path import critical_path
from shopsearch.plugins.reports.fonts import families_for
from shopsearch.plugins.reports.lanes import Lanes, job_color, job_table, printable, title_of
from shopsearch.plugins.reports.marks import (
    DASHES,
    Key,
    Legend,
    marks_of,
    marks_with_rows,
    time_range,
)
from shopsearch.shop import Mark

if TYPE_CHECKING:
    from matplotlib.artist import Artist

_BAR_HEIGHT = 0.72
_MAX_LABELLED_BARS = 3000
_MAX_MACHINE_TICKS = 120
_CRITICAL_COLOR = "#b00020"
_TRACK_HEIGHT = 0.13
_MANY_LINES = 40
_SYMBOLS = "vos^P*>X<Dd"
_SPAN_STYLES = ("-", *((0, dashes) for dashes in DASHES[1:]))
_LINE_STYLES = ("--", "-", *_SPAN_STYLES[2:])


class _Chart:
    def __init__(self, result: Result, legend: Legend, until: Any = 0) -> None:
        self.result, self.rows = result, result.schedule
        self.legend = legend
        self.marks = marks_with_rows(result)
        marks = [mark for mark, _ in self.marks]
        self.lanes = Lanes(result, marks)
        self.deadline = result.details.get("deadline")
        first = min([0, *(row.start for row in self.rows)])
        last = max([until, self.deadline or 0, *(row.end for row in self.rows)]) or 1
        self.first, self.last = time_range(marks, first, last)
        # The share of a lane's height that is left for bars, above the tracks for spans.
        self.body = 1 - _TRACK_HEIGHT * legend.track_count
        self.shown = [(row, lane) for row in self.rows for lane in self.lanes.held_by(row)]
        count = len(self.lanes.all)
        busiest = (
            len(self.shown) / max(count, 1) * (2 if any(lane.off for lane in self.lanes.all) else 1)
        )
        width = min(max(12, 0.55 * busiest), 30)
        # In font sizes. Dashes need a longer sample to be told apart.
        has_dashes = any(
            key.shape == "span" or (key.shape == "line" and key.look) for key in legend.keys
        )
        self.sample_length = 4 if has_dashes else 2
        longest = max((len(printable(key.text)) for key in legend.keys), default=0)
        key_inches = 0.14 * (self.sample_length + 2) + 0.085 * max(longest, 13)
        self.legend_columns = min(7, int(width / key_inches))
        legend_height = 0.22 * (len(legend.keys) // self.legend_columns)
        height = min(max(3, 1.5 + 0.38 * count / self.body), 30)
        self.size = width, height + legend_height

    def middle(self, lane: int) -> float:
        """Of a lane's bars."""
        return lane - (1 - self.body) / 2

    def bars(
        self, spans: Iterable[tuple[int, Any, Any]], height: float = _BAR_HEIGHT, **style: Any
    ) -> None:
        """Each is a lane, a start and an end. A height of 1 fills the lane, with its tracks."""
        from matplotlib.collections import PolyCollection

        half = height * self.body / 2 if height < 1 else 0.5
        boxes = ((self.middle(lane) if height < 1 else lane, a, b) for lane, a, b in spans)
        corners = [
            [(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in boxes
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
        if self.deadline is not None:
            self.axes.axvline(
                self.deadline, color="black", linestyle="--", linewidth=1.4, label="deadline"
            )
        self.draw_legend(self.draw_marks())
        self.frame()
        alarm: dict[str, Any] = {"color": _CRITICAL_COLOR, "fontweight": "bold"}
        self.axes.set_title(
            title_of(self.result), loc="left", **(alarm if self.result.violations else {})
        )
        if not crowded:
            self.label_bars()

    def draw_marks(self) -> dict[Key, "Artist"]:
        """All of a key's marks at once, which stays quick. It gives each key's sample."""
        marks: dict[Key, list[Mark]] = defaultdict(list)
        flags: dict[Key, list[tuple[int, int]]] = defaultdict(list)
        flag_count: Counter[int] = Counter()
        for mark, index in self.marks:
            key = self.legend.key_of(mark)
            marks[key].append(mark)
            if mark.shape == "flag" and index is not None:
                flags[key].append((index, flag_count[index]))
                flag_count[index] += 1
        # Many flags are smaller, or they would cover the bars.
        points_each = 72 * self.size[0] * len(self.lanes.all) / max(flag_count.total(), 1)
        flag_size = min(max(points_each / 5, 2.5), 6)
        line_count = sum(mark.shape == "line" for mark, _ in self.marks)
        samples = {}
        for key in (key for key in self.legend.keys if key in marks):
            if key.shape == "span":
                samples[key] = self.draw_spans(key, marks[key])
            elif key.shape == "flag":
                samples[key] = self.draw_flags(key, flags[key], flag_size)
            else:
                samples[key] = self.draw_lines(key, marks[key], line_count > _MANY_LINES)
        return samples

    def draw_spans(self, key: Key, spans: Sequence[Mark]) -> "Artist":
        from matplotlib.lines import Line2D

        offset = 0.9 * self.body - 0.5 + _TRACK_HEIGHT * (key.track + 0.5)
        heights = [self.lanes.of_span(span) + offset for span in spans]
        starts = [span.start for span in spans]
        ends = [span.end for span in spans]
        track_points = 72 * self.size[1] / len(self.lanes.all) * _TRACK_HEIGHT
        width = min(2, track_points / 2)
        style: dict[str, Any] = {"color": key.color, "linestyle": _SPAN_STYLES[key.look]}
        self.axes.hlines(heights, starts, ends, linewidth=width, zorder=3, **style)
        # The ticks show where spans that overlap begin and end, and a span of no length.
        ticks: dict[str, Any] = {"marker": "|", "markersize": 2.2 * width, "markeredgewidth": 0.8}
        self.axes.plot(starts + ends, heights * 2, linestyle="none", color=key.color, **ticks)
        return Line2D([], [], linewidth=2, marker="|", markersize=6, **style)

    def draw_flags(self, key: Key, flags: Sequence[tuple[int, int]], size: float) -> "Artist":
        """Each is a row's index, and how many flags stand to its left on that row's bar."""
        from matplotlib.transforms import offset_copy

        style = {"marker": _SYMBOLS[key.look], "color": key.color, "zorder": 5}
        by_place = defaultdict(list)
        for index, place in flags:
            by_place[place].append(index)
        for place, indices in by_place.items():
            bars = self.on_machines(indices)
            self.axes.scatter(
                [start for _, start, _ in bars],
                [self.middle(lane) - _BAR_HEIGHT * self.body / 2 for lane, _, _ in bars],
                s=size**2,
                transform=offset_copy(
                    self.axes.transData, self.figure.figure, 1.4 * size * place, units="points"
                ),
                **style,
            )
        sample: Artist = self.axes.scatter([], [], s=36, **style)
        return sample

    def draw_lines(self, key: Key, lines: Sequence[Mark], are_many: bool) -> "Artist":
        """Many lines are thin and lie behind the bars, which they would cover."""
        from matplotlib.lines import Line2D

        style: dict[str, Any] = {"color": key.color, "linestyle": _LINE_STYLES[key.look]}
        self.axes.vlines(
            [line.start for line in lines],
            0,
            1,
            transform=self.axes.get_xaxis_transform(),
            linewidth=0.3 if are_many else 1.4,
            zorder=0.9 if are_many else 2,
            **style,
        )
        return Line2D([], [], linewidth=1.4, **style)

    def draw_legend(self, samples: Mapping[Key, "Artist"]) -> None:
        handles, labels = self.axes.get_legend_handles_labels()
        if not handles and not samples:
            return
        legend = self.figure.legend(
            [*handles, *samples.values()],
            ["key"] * (len(handles) + len(samples)),
            loc="outside upper right",
            frameon=False,
            ncols=self.legend_columns,
            numpoints=2 if self.legend.track_count else 1,  # for a tick at each end of a span
            handlelength=self.sample_length,
        )
        # Set afterward, as matplotlib drops a key whose label begins with an underscore.
        labels += [printable(key.text) for key in samples]
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)

    def frame(self) -> None:
        axes, lanes, unit = self.axes, self.lanes.all, self.result.unit
        axes.set(
            xlim=(self.first, self.last + (self.last - self.first) / 100),
            ylim=(max(len(lanes), 1) - 0.4, -0.6),
        )
        roles = dict.fromkeys(lane.role for lane in lanes)
        axes.set(xlabel=printable(unit or "time"), ylabel=", ".join(roles), axisbelow=True)
        ticks = range(0, len(lanes), 1 + len(lanes) // _MAX_MACHINE_TICKS)
        axes.set_yticks(
            list(map(self.middle, ticks)), [printable(lanes[lane].name) for lane in ticks]
        )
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
        height = box.height * points / (len(self.lanes.all) + 0.2) * _BAR_HEIGHT * self.body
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
                    self.middle(lane),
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
    legend = Legend(mark for one in panels for mark, _ in marks_with_rows(one))
    charts = [_Chart(one, legend, until) for one in panels]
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
        for mark in marks_of(result):
            labels |= {mark.label, mark.resource or ""}
        texts = [title_of(result), *map(printable, labels)]
        with chart_settings() as settings:
            # An SVG file keeps its text as text, for the viewer's fonts.
            families = families_for(texts, settings["font.family"], suffix != ".svg")
            with chart_settings({"font.family": families}):
                _figure(result).savefig(image, format=suffix[1:])
        return image.getvalue()
