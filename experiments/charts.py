"""A study's charts, as SVG."""

import io
import statistics
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from shopsearch.core import import_matplotlib
from shopsearch.experiments.statistics import Gaps
from shopsearch.experiments.study import Run

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "shopsearch",
}
_DASHES = ["-", "--", "-.", ":"]
_EARLIEST = 0.001  # the clock's resolution


def _runs(gaps: Gaps) -> Iterator[tuple[str, list[Run], dict[str, Any]]]:
    for number, name in enumerate(gaps.study.contenders):
        if runs := [run for run in gaps.study.finished if run.contender == name]:
            yield name, runs, {"color": f"C{number % 10}", "linestyle": _DASHES[number % 4]}


def _legend(axes: Any, names: list[str]) -> None:
    # Given outright, as a label that starts with an underscore would be hidden.
    axes.legend(axes.lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _time_span(gaps: Gaps) -> tuple[float, float]:
    longest = max(10 * _EARLIEST, *(run.seconds for run in gaps.study.finished))
    return max(_EARLIEST, longest / 300), longest


def convergence(axes: Any, gaps: Gaps) -> None:
    times, names = np.geomspace(*_time_span(gaps), 120), []
    for name, runs, style in _runs(gaps):
        curves = []
        for run in runs:
            seconds = [point[0] for point in run.history]
            values = [np.nan, *(gaps.of(run.instance, point[1]) for point in run.history)]
            curves.append(np.array(values)[np.searchsorted(seconds, times, side="right")])
        axes.step(times, np.mean(curves, axis=0), where="post", **style)
        names.append(name)
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap, %")
    # The first moments can be so poor that they would flatten the rest.
    late = max(np.nanmax(line.get_ydata()[30:], initial=0) for line in axes.lines)
    axes.set_ylim(
        top=min(axes.get_ylim()[1], 1.5 * late + 0.1),
        bottom=min(0, *(line.get_ydata()[-1] for line in axes.lines)),
    )
    _legend(axes, names)


def box_plots(axes: Any, gaps: Gaps) -> None:
    found = {name: [gaps.final(run) for run in runs] for name, runs, _ in _runs(gaps)}
    axes.boxplot(
        list(found.values()), tick_labels=list(found), orientation="horizontal", widths=0.6
    )
    axes.set(xlabel="final gap, %")
    axes.invert_yaxis()


def time_to_target(axes: Any, gaps: Gaps) -> None:
    (first, last), names = _time_span(gaps), []
    finals = {
        i: [gaps.final(run) for run in gaps.study.finished if run.instance == i]
        for i in gaps.reference
    }
    target = {instance: statistics.median(found) for instance, found in finals.items()}
    for name, runs, style in _runs(gaps):
        hits = (
            [t for t, value in run.history if gaps.of(run.instance, value) <= target[run.instance]]
            for run in runs
        )
        times = sorted(max(found[0], first) for found in hits if found)
        shares = 100 * np.array([*range(len(times) + 1), len(times)]) / len(runs)
        axes.step([first, *times, last], shares, where="post", **style)
        names.append(name)
    axes.set(xscale="log", xlabel="seconds", ylabel="runs at the target, %", ylim=(0, 102))
    _legend(axes, names)


CHARTS: list[tuple[str, str, Callable[[Any, Gaps], None]]] = [
    ("Convergence", "The best so far, averaged over all runs.", convergence),
    ("Final gaps", "One value for each run.", box_plots),
    (
        "Time to target",
        "An instance's target is the median of all its runs' final values.",
        time_to_target,
    ),
]


def as_svg(draw: Callable[[Any, Gaps], None], gaps: Gaps) -> str:
    matplotlib = import_matplotlib()
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, NullFormatter

    text = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(
            figsize=(9, max(3.4, 0.25 * len(gaps.study.contenders))), layout="constrained"
        )
        axes = figure.add_subplot()
        draw(axes, gaps)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#e8e8e8")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    return text.getvalue()[text.getvalue().index("<svg") :]
