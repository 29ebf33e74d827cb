import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(what: str, total: int, done: int, wanted: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each step. The bar, with the time left, needs a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    with Progress(
        BarColumn(),
        MofNCompleteColumn(),
        f"{what},",
        TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        disable=not (wanted and sys.stderr.isatty()),
        refresh_per_second=2,
        speed_estimate_period=3600,
        transient=True,
    ) as bar:
        task = bar.add_task(what, total=total, completed=done)
        yield lambda: bar.advance(task)
