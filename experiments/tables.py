"""A report's tables, and their forms: terminal, Markdown, LaTeX and HTML."""

import html
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from shopsearch.core import Number
from shopsearch.experiments.statistics import (
    Gaps,
    deviation,
    duels,
    friedman,
    holm,
    interval,
    objective,
    ratio,
)
from shopsearch.experiments.study import Run

_FEWEST_CASES = 6  # with five, even five wins give p = 0.06
_CYCLING_SHARE = 0.9
_PARTS = ("metaheuristic", "neighborhood", "evaluator", "repair", "acceptance", "initial")


class Bold(str):
    """The best of its row."""


class Table(NamedTuple):
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    label_columns: int = 1


def _shown(value: Number | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)


def _span(bounds: tuple[float, float] | None) -> str:
    return "-" if bounds is None else "{:.2f} to {:.2f}".format(*bounds)


def cell_figures(gaps: Gaps) -> Iterator[dict[str, str | Number | None]]:
    """The figures of each instance and contender, unrounded, as the CSV file has them."""
    for instance in gaps.reference:
        for contender in gaps.study.contenders:
            if runs := gaps.cells[instance, contender]:
                repaired = ratio(runs, "moves_repaired", "moves_made")
                yield {
                    "instance": instance,
                    "contender": contender,
                    "runs": len(runs),
                    "reference": gaps.reference[instance],
                    "best": gaps.best(runs),
                    "mean": statistics.fmean(map(objective, runs)),
                    "gap_percent": statistics.fmean(map(gaps.final, runs)),
                    "seconds_to_best": statistics.fmean(run.history[-1][0] for run in runs),
                    "published": gaps.study.published[contender].get(instance),
                    "neighborhood_size": ratio(runs, "moves_listed", "listings"),
                    "repaired_percent": None if repaired is None else 100 * repaired,
                    "standard_deviation": deviation(list(map(objective, runs))),
                }


def _means(gaps: Gaps) -> Table:
    rows, names = [], gaps.study.contenders
    for instance, reference in gaps.reference.items():
        cells = [gaps.cells[instance, name] for name in names]
        means = [statistics.fmean(map(objective, runs)) if runs else None for runs in cells]
        best = (max if gaps.study.maximize[instance] else min)(
            mean for mean in means if mean is not None
        )
        texts = [
            Bold(_shown(mean)) if mean == best and len(names) > 1 else _shown(mean)
            for mean in means
        ]
        for column, name in enumerate(names):
            if (published := gaps.study.published[name].get(instance)) is not None:
                texts[column] = type(texts[column])(f"{texts[column]} ({published:g})")
        rows.append([instance, f"{reference}{'' if gaps.is_published[instance] else '*'}", *texts])
    rows.append(["mean gap, %", "", *(_shown(gaps.mean(name)) for name in names)])
    note = "Gaps are to the best known value."
    if not all(gaps.is_published.values()):
        note += " A star marks the study's own best, where none is known."
    if any(gaps.study.published.values()):
        note += " Published means are in brackets."
    return Table("Mean objective", note, ["instance", "reference", *names], rows)


def _details(gaps: Gaps) -> Table:
    forms = {"runs": "", "best": "", "mean": ".2f", "standard_deviation": ".2f"}
    forms |= {"gap_percent": ".2f", "seconds_to_best": ".3f"}
    rows = [
        [
            str(cell["instance"]),
            str(cell["contender"]),
            *(_shown(cast(Any, cell[key]), form) for key, form in forms.items()),
        ]
        for cell in cell_figures(gaps)
    ]
    header = ["instance", "contender", "runs", "best", "mean", "SD", "gap, %", "time to best, s"]
    return Table("By instance", "", header, rows, 2)


def _contenders(gaps: Gaps) -> Table:
    (ranks, p_value), rows = friedman(gaps), []
    for name in gaps.study.contenders:
        runs = [run for run in gaps.study.finished if run.contender == name]
        seconds = sum(run.seconds for run in runs)
        pace = sum(run.iterations for run in runs) / seconds if seconds else None
        size, repaired = (
            ratio(runs, "moves_listed", "listings"),
            ratio(runs, "moves_repaired", "moves_made"),
        )
        figures = (
            _shown(gaps.mean(name)),
            _span(interval(list(gaps.by_block(name).values()))),
            _shown(ranks.get(name)),
            _shown(pace, ",.0f"),
            _shown(size, ".1f"),
        )
        made = sum(
            run.statistics.get("moves_made", 0)
            for run in runs
            if "moves_repeated" in run.statistics
        )
        repeated = (
            sum(run.statistics.get("moves_repeated", 0) for run in runs) / made if made else None
        )
        rows.append(
            [name, *figures, *(_shown(share and 100 * share) for share in (repaired, repeated))]
        )
    note = f"Intervals and ranks are over the {gaps.over}."
    note += "" if p_value is None else f" Friedman's test: p = {p_value:.2g}."
    header = [
        "contender",
        "mean gap, %",
        "95% interval",
        "mean rank",
        "moves/s",
        "neighborhood size",
        "repaired, %",
        "repeated, %",
    ]
    return Table("Contenders", note, header, rows)


def _duels(gaps: Gaps) -> Table:
    found = list(duels(gaps))
    rows = [
        [
            *map(str, duel[:5]),
            _shown(duel.lead and sum(duel.lead) / 2),
            _span(duel.lead),
            f"{duel.effect:.2f}",
            f"{duel.p_value:.2g}",
            f"{p:.2g}",
        ]
        for duel, p in zip(found, holm([duel.p_value for duel in found]), strict=True)
    ]
    note = (
        "Runs are paired by instance and seed, so the tests speak of these instances only."
        if gaps.over == "runs"
        else "Each instance is one case, with the mean of its runs."
    )
    if (cases := min((sum(duel[2:5]) for duel in found), default=0)) < _FEWEST_CASES:
        note += (
            f" There are too few {gaps.over}: {cases}, and it takes {_FEWEST_CASES} for any "
            "difference to reach p < 0.05."
        )
    elif len(found) * 2 ** (1 - cases) >= 0.05:
        note += (
            f" With {cases} {gaps.over} and {len(found)} pairs, none can reach p < 0.05 after Holm."
        )
    counts = ["contender", "against", "wins", "ties", "losses"]
    header = [*counts, "lead in gap, %", "95% interval", "effect", "Wilcoxon p", "after Holm"]
    return Table("Paired comparisons", note, header, rows, 2)


def _settings(gaps: Gaps) -> Table:
    rows = []
    for name in gaps.study.contenders:
        runs = [run for run in gaps.study.finished if run.contender == name]
        used = ([run.components.get(kind) or "-" for kind in _PARTS] for run in runs)
        seeds = sorted({run.seed for run in runs})
        for parts in dict.fromkeys(
            tuple(p if isinstance(p, str) else "+".join(p) for p in one) for one in used
        ):
            rows.append([name, *parts, f"{seeds[0]} to {seeds[-1]}"])
    return Table("Settings", "", ["contender", *_PARTS, "seeds"], rows, len(_PARTS) + 2)


def _seeds_by(runs: Iterable[Run], remark: Callable[[Run], str]) -> list[list[str]]:
    seeds: dict[tuple[str, str, str], list[str]] = {}
    for run in runs:
        seeds.setdefault((run.instance, run.contender, remark(run)), []).append(str(run.seed))
    return [[*key[:2], " ".join(listed), key[2]] for key, listed in seeds.items()]


def _unfinished(gaps: Gaps) -> Table:
    runs = (run for run in gaps.study.runs if run.objective is None)
    rows = _seeds_by(runs, lambda run: run.error or "not run yet")
    note = "They are in no figure. Run the same compare command again to make them."
    return Table(
        "Failed or missing runs", note, ["instance", "contender", "seeds", "cause"], rows, 4
    )


def _overruns(gaps: Gaps) -> Table:
    runs = (run for run in gaps.study.finished if run.statistics.get("overran"))
    rows = _seeds_by(runs, lambda run: f"{run.seconds:.1f} s")
    note = (
        "They did not stop at the time limit, and had more time than their rivals. They count "
        "with their best so far. Their processes were replaced, so no later run was slowed."
    )
    return Table("Runs that overran", note, ["instance", "contender", "seeds", "took"], rows, 4)


def _is_cycling(run: Run) -> bool:
    """Small or solved instances have little else to do than to repeat themselves."""
    share = run.statistics.get("moves_repeated", 0) / max(run.statistics.get("moves_made", 0), 1)
    return share > _CYCLING_SHARE and run.objective != run.best_known


def _cycles(gaps: Gaps) -> Table:
    rows = [row[:3] for row in _seeds_by(filter(_is_cycling, gaps.study.finished), lambda run: "")]
    note = (
        f"Over {_CYCLING_SHARE:.0%} of their moves repeat a recent one, with the same outcome. "
        "They show a method that is stuck, and little of its parts. arc-tabu seldom cycles, "
        "unless the neighborhood lists too few moves."
    )
    return Table("Runs that cycled", note, ["instance", "contender", "seeds"], rows, 3)


def tables(gaps: Gaps) -> list[Table]:
    figures = [_means, _contenders, _duels, _details, _settings] if gaps.reference else []
    return [
        table
        for build in [_unfinished, _overruns, _cycles, *figures]
        if (table := build(gaps)).rows
    ]


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def as_text(table: Table) -> str:
    rows = [[_one_line(cell) for cell in row] for row in [table.header, *table.rows]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if n < table.label_columns else str.rjust for n in range(len(widths))]
    lines = [
        "  ".join(map(lambda pad, cell, width: pad(cell, width), pads, row, widths)).rstrip()
        for row in rows
    ]
    return "\n".join(filter(None, [table.title, *(f"  {line}" for line in lines), table.note]))


def as_markdown(table: Table) -> str:
    def cell(text: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", _one_line(text))
        return f"**{escaped}**" if isinstance(text, Bold) else escaped

    rule = ["---" if n < table.label_columns else "---:" for n in range(len(table.header))]
    rows = [map(cell, table.header), rule, *(map(cell, row) for row in table.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, [f"## {table.title}", lines, table.note]))


_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {character: f"\\{character}" for character in "&%$#_{}"}


def as_latex(table: Table) -> str:
    """A float for the booktabs package."""

    def cell(text: str) -> str:
        escaped = "".join(_LATEX.get(character, character) for character in _one_line(text))
        return rf"\textbf{{{escaped}}}" if isinstance(text, Bold) else escaped

    header, *rows = (" & ".join(map(cell, row)) + r" \\" for row in [table.header, *table.rows])
    columns = ("l" * table.label_columns).ljust(len(table.header), "r")
    opening = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{cell(f'{table.title}. {table.note}'.strip())}}}",
    ]
    body = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule",
        *rows,
        r"\bottomrule",
    ]
    return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}"])


def as_html(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = [
            ("label " * (n < table.label_columns) + "best" * isinstance(c, Bold)).strip()
            for n, c in enumerate(cells)
        ]
        return "".join(
            f'<{tag} class="{kind}">{html.escape(c)}</{tag}>'
            for kind, c in zip(kinds, cells, strict=True)
        )

    rows = "\n".join(
        f"<tr>{line}</tr>"
        for line in [row("th", table.header), *(row("td", r) for r in table.rows)]
    )
    body = f"<div class=wide><table>\n{rows}\n</table></div>"
    return f"<h2>{table.title}</h2>\n{body}\n<p>{html.escape(table.note)}</p>"
