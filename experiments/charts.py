"""A study's charts, as SVG and PDF."""

import io
import statistics
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from shopsearch.core import chart_settings
from shopsearch.experiments.statistics import Gaps, critical_difference, friedman, objective
from shopsearch.experiments.study import Run

_DASHES = ["-", "--", "-.", ":"]
_SECONDS = "search time, s (log scale)"
_EARLIEST = 0.001  # the clock's resolution


def _runs(gaps: Gaps) -> Iterator[tuple[str, list[Run], dict[str, Any]]]:
    for number, name in enumerate(gaps.study.contenders):
        if runs := [run for run in gaps.study.finished if run.contender == name]:
            yield name, runs, {"color": f"C{number % 10}", "linestyle": _DASHES[number % 4]}


def _printable(names: Iterable[str]) -> list[str]:
    """An SVG file is XML, which forbids some characters. None of them is printable."""
    return ["".join(one if one.isprintable() else " " for one in name) for name in names]


def _legend(axes: Any, names: list[str]) -> None:
    # Given outright, as a label that starts with an underscore would be hidden.
    axes.legend(
        axes.lines, _printable(names), frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )


def _time_span(gaps: Gaps) -> tuple[float, float]:
    longest = max(10 * _EARLIEST, *(run.seconds for run in gaps.study.finished))
    return max(_EARLIEST, longest / 300), longest


def convergence(axes: Any, gaps: Gaps) -> None:
    times = np.geomspace(*_time_span(gaps), 120)
    names = []
    for name, runs, style in _runs(gaps):
        curves = []
        begun = np.zeros(len(times), int)
        for run in runs:
            seconds, values = zip(*(run.history or [(run.seconds, objective(run))]), strict=True)
            best = np.minimum.accumulate([gaps.of(run.instance, value) for value in values])
            points = np.searchsorted(seconds, times, side="right")
            # Its first value stands in until a run has begun: joining late, it would lift the mean.
            curves.append(best[np.maximum(points - 1, 0)])
            begun += points > 0
        # One run that is slow to start must not hide the others' first moments.
        means = np.where(2 * begun >= len(runs), np.mean(curves, axis=0), np.nan)
        axes.step(times, means, where="post", **style)
        names.append(name)
    axes.set(xscale="log", xlabel=_SECONDS, ylabel="mean gap of the best so far, %")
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
        list(found.values()), tick_labels=_printable(found), orientation="horizontal", widths=0.6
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
    axes.set(xscale="log", xlabel=_SECONDS, ylabel="runs at the target, %", ylim=(0, 102))
    _legend(axes, names)


def rank_diagram(axes: Any, gaps: Gaps) -> None:
    """Demšar's (2006), with a row for each contender."""
    ranks, reach = friedman(gaps)[0], critical_difference(gaps) or 0
    names, covered = sorted(ranks, key=ranks.__getitem__), 0
    places = [ranks[name] for name in names]
    for first, place in enumerate(places):
        last = max(n for n, other in enumerate(places) if other - place <= reach)
        if last > max(first, covered):
            ends = [place, places[last]]
            axes.fill_between(ends, first - 0.3, last + 0.3, color="C0", alpha=0.15, linewidth=2)
        covered = last
    axes.plot(places, range(len(names)), "o", color="black")
    axes.set_yticks(range(len(names)), _printable(names))
    axes.set(xlim=(0.8, len(gaps.study.contenders) + 0.2), ylim=(max(len(names), 1) - 0.5, -0.5))
    axes.set_xlabel(f"mean rank over the {gaps.over}; the critical difference is {reach:.2f}")


CHARTS: list[tuple[str, str, Callable[[Any, Gaps], None]]] = [
    (
        "Convergence",
        "The best so far, averaged over the runs, once half of them have a schedule. "
        "The others count with their first value.",
        convergence,
    ),
    ("Final gaps", "One value for each run.", box_plots),
    (
        "Time to target",
        "An instance's target is the median of all its runs' final values.",
        time_to_target,
    ),
    (
        "Critical difference",
        "Nemenyi's test at 5% cannot tell apart the contenders within one box.",
        rank_diagram,
    ),
]


def drawn(draw: Callable[[Any, Gaps], None], gaps: Gaps, form: str) -> bytes:
    content = io.BytesIO()
    with chart_settings():
        from matplotlib.figure import Figure
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

        figure = Figure(
            figsize=(9, max(3.4, 0.25 * len(gaps.study.contenders))), layout="constrained"
        )
        axes = figure.add_subplot()
        draw(axes, gaps)
        if axes.get_xscale() == "log":
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#e8e8e8")
        axes.spines[["top", "right"]].set_visible(False)
        unstated = ["Date", "Format", "Type"] if form == "svg" else ["CreationDate"]
        figure.savefig(content, format=form, metadata=dict.fromkeys(["Creator", *unstated]))
    return content.getvalue()


def as_svg(draw: Callable[[Any, Gaps], None], gaps: Gaps) -> str:
    text = drawn(draw, gaps, "svg").decode()
    return text[text.index("<svg") :]
