"""A study's report, in each of its forms."""

import functools
import html
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from shopsearch.core import UsageError, check_writable, write_each, write_table
from shopsearch.experiments import charts, tables
from shopsearch.experiments.statistics import Gaps
from shopsearch.experiments.study import Study

SUFFIXES = (".csv", ".md", ".tex", ".html", ".pdf")
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; color: #222 }}
body {{ max-width: 62em; margin: 2em auto; padding: 0 1em }}
h2 {{ margin: 1.6em 0 .4em; font-size: 1.15em }} p {{ color: #555; margin: .4em 0 }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums }}
.wide {{ overflow-x: auto }}
th, td {{ padding: .2em .8em; text-align: right; border-bottom: 1px solid #e4e4e4 }}
th {{ border-color: #888 }} .label {{ text-align: left }} .best {{ font-weight: bold }}
svg {{ max-width: 100%; height: auto }}
</style>
<h1>{title}</h1>
<p>{method}</p>
{body}
</html>
"""


class Report:
    """`str()` gives the terminal's form."""

    def __init__(self, study: Study, over: str = "instances") -> None:
        if over not in ("instances", "runs"):
            raise UsageError(f"the tests are over instances or over runs, not over {over!r}")
        self.study, self._gaps = study, Gaps(study, over)
        self._tables = tables.tables(self._gaps)

    def __str__(self) -> str:
        return "\n\n".join([self._method(), *map(tables.as_text, self._tables)])

    def _method(self) -> str:
        budgets = list(self.study.settings["budgets"].values())
        forms = {
            "time_limit": "{:g} s",
            "iterations": "{:,} iterations",
            "target": "target {:g}",
            "workers": "{} worker(s)",
        }
        budget = ", ".join(
            form.format(budgets[0][key])
            for key, form in forms.items()
            if budgets[0][key] is not None
        )
        if any(other != budgets[0] for other in budgets):
            budget = "a budget set by instance"
        done = f"{len(self.study.finished)} of {len(self.study.runs)} runs"
        method = (
            f"{done}: {self.study.settings['runs']} for each instance and contender, with {budget}."
        )
        ranked = (
            ranks for ranks in self.study.settings.get("objectives", {}).values() if ranks[1:]
        )
        method += " Of ranked objectives, only the first is compared." * any(ranked)
        facts = [run.statistics for run in self.study.finished]
        machines = dict.fromkeys(filter(None, (own.get("machine") for own in facts)))
        versions = dict.fromkeys(
            " ".join(v) for own in facts for v in own.get("versions", {}).items()
        )
        return method + "".join(f" {'; '.join(texts)}." for texts in (machines, versions) if texts)

    def _files(self, path: Path) -> dict[Path, Callable[[], bytes]]:
        """Each chart has a PDF file of its own, for a paper to include."""
        if path.suffix.lower() != ".pdf":
            return {path: functools.partial(self.render, path.suffix.lower())}
        return {
            path.with_stem(f"{path.stem}-{title.lower().replace(' ', '-')}"): functools.partial(
                charts.drawn, draw, self._gaps, "pdf"
            )
            for title, _, draw in (charts.CHARTS if self.study.finished else [])
        }

    def render(self, suffix: str) -> bytes:
        if suffix == ".csv":
            cells = list(tables.cell_figures(self._gaps))
            return write_table(
                list(cells[0]) if cells else [], [list(cell.values()) for cell in cells]
            )
        if suffix == ".html":
            return self._page().encode()
        form, opening = (
            (tables.as_markdown, "") if suffix == ".md" else (tables.as_latex, "% Needs booktabs. ")
        )
        return "\n\n".join([opening + self._method(), *map(form, self._tables)]).encode() + b"\n"

    def _page(self) -> str:
        drawn = [
            f"<h2>{title}</h2>\n{charts.as_svg(draw, self._gaps)}\n<p>{note}</p>"
            for title, note, draw in (charts.CHARTS if self.study.finished else [])
        ]
        *summaries, longest = map(tables.as_html, self._tables)
        title = html.escape(self.study.folder.resolve().name)
        return _PAGE.format(
            title=title,
            method=html.escape(self._method()),
            body="\n".join([*summaries, *drawn, longest]),
        )


def report(
    study: Study | str | os.PathLike[str],
    output: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    *,
    over: str = "instances",
) -> Report:
    """The report on a study or its folder, also written to each .csv, .md, .tex or .html file.

    For NAME.pdf, each chart goes to NAME-TITLE.pdf. The tests count `over` instances or runs.
    """
    paths = [Path(path) for path in ([output] if isinstance(output, str | os.PathLike) else output)]
    for path in paths:
        if path.suffix.lower() not in SUFFIXES:
            raise UsageError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
        check_writable(path)
    made = Report(study if isinstance(study, Study) else Study.open(study), over)
    write_each(dict(item for path in paths for item in made._files(path).items()), made)
    return made
