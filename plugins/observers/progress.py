import sys
from typing import Any

from shopsearch.core import Observer, Result, Status, gap

_REDRAW_SECONDS = 0.1


class ProgressLine(Observer):
    """A live line on a terminal, with the best value and its gap."""

    name = "progress"
    _enabled = _has_warned = False
    _display: Any = None
    _drawn_at = -1.0

    def started(self, status: Status) -> None:
        self._enabled = status.show_progress
        if self._enabled and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            self._display = Progress(
                BarColumn(bar_width=16),
                TextColumn("{task.description}", markup=False),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
            )
            self._task = self._display.add_task("starting", total=1.0)
            self._display.start()

    def compiling(self) -> None:
        if self._enabled and not self._has_warned:
            self._has_warned = True
            print("Compiling the search. Later runs will find it cached.", file=sys.stderr)

    def compiled(self, kernels: int) -> None:
        if self._display:
            self._display.update(
                self._task, description=f"compiling kernel {kernels}", refresh=True
            )

    def progressed(self, status: Status) -> None:
        if self._display and status.seconds - self._drawn_at >= _REDRAW_SECONDS:
            self._drawn_at = status.seconds
            line = _describe(status)
            self._display.update(
                self._task, completed=status.progress, description=line, refresh=True
            )

    def finished(self, result: Result | None) -> None:
        if self._display:
            self._display.stop()


def _describe(status: Status) -> str:
    parts = [f"{status.objective_name} {status.objective}"]
    against, reference = (
        ("bound", status.bound) if status.best_known is None else ("best known", status.best_known)
    )
    if (
        status.objective is not None
        and (percent := gap(status.objective, reference, status.maximize)) is not None
    ):
        parts.append(f"gap {percent:.2f}% to {against}")
    return "  ".join([*parts, f"{status.iterations:,} moves", f"{status.seconds:.1f} s"])
