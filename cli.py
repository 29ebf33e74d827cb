"""The command line: parse, call the library, print."""

import gc
import json
import logging
import os
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import shopsearch

if TYPE_CHECKING:
    from shopsearch import Result

EXIT_VIOLATION, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's 700 would rescan a large shop again and again

app = typer.Typer(
    help="Local search for shop scheduling. Start with: shopsearch solve ta21 -o plan.png",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(*names: str, metavar: str | None = None, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def _component(*names: str, help: str) -> Any:
    return _option(*names, metavar="NAME", help=help)


InstanceName = Annotated[
    list[str],
    typer.Argument(
        metavar="INSTANCE...",
        help="A file, a folder or several files of tables, or a name such as ta21.",
    ),
]


def _on_reading(name: str, metavar: str, help: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=help, show_default=False, rich_help_panel="Reading"
    )


Columns = Annotated[
    list[str] | None, _on_reading("--column", "HEADER=MEANING", "What a column means, or ignore.")
]
Unit = Annotated[
    list[str] | None, _on_reading("--unit", "UNIT", "Of plain times: minutes, hours, days, ...")
]
StartTime = Annotated[
    list[str] | None, _on_reading("--start", "DATETIME", "The plan's first moment.")
]
Dates = Annotated[
    list[str] | None, _on_reading("--dates", "dmy|mdy", "Whether the day or the month comes first.")
]
Encoding = Annotated[
    list[str] | None, _on_reading("--encoding", "NAME", "Of text files, such as cp1251.")
]
ProblemName = Annotated[
    list[str] | None, _component("-p", "--problem", help="What to solve the instance as.")
]
ObjectiveName = Annotated[
    list[str] | None,
    _component("--objective", help="What to optimize, or A+0.5*B. Several are ranked."),
]
Constraints = Annotated[
    list[str] | None,
    _component(
        "--constraint", help="A rule to add, or without-NAME to lift one of the instance's."
    ),
]
FormatName = Annotated[
    list[str] | None, _component("--format", help="The file's layout, if its content is unclear.")
]
Plugins = Annotated[
    list[Path] | None,
    _option("--plugin", metavar="FILE.py", help="Load a plugin's file or folder."),
]
AsJson = Annotated[bool, _option("--json", help="Print JSON on standard output.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Metaheuristics = Annotated[
    list[str] | None, _component("-m", "--metaheuristic", help="The search method.")
]
Neighborhoods = Annotated[
    list[str] | None, _component("-n", "--neighborhood", help="Which moves are tried.")
]
Evaluators = Annotated[list[str] | None, _component("--evaluator", help="How moves are valued.")]
Repairs = Annotated[
    list[str] | None, _component("--repair", help="What an infeasible move becomes.")
]
Acceptances = Annotated[
    list[str] | None, _component("--acceptance", help="Which changes are taken.")
]
Initials = Annotated[
    list[str] | None,
    _option("--initial", metavar="NAME|FILE", help="A start, or a schedule to improve."),
]
Now = Annotated[
    list[str] | None,
    _option("--now", metavar="TIME", help="What --initial starts before this has happened."),
]
TimeLimit = Annotated[
    float | None,
    _option("-t", "--time-limit", metavar="SECONDS", help="For the search of one run."),
]
Iterations = Annotated[
    int | None, _option("--iterations", metavar="N", help="Moves, over all workers.")
]
Target = Annotated[float | None, _option("--target", metavar="VALUE", help="Stop at this value.")]
RunWorkers = Annotated[
    int | None, _option("--workers", metavar="N", help="Threads of one run; 1 if unset.")
]
Jobs = Annotated[
    int | None, _option("--jobs", metavar="N", help="Runs at once; all cores if unset.")
]
Cluster = Annotated[
    str | None, _option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def _once(**options: list[str] | None) -> dict[str, Any]:
    """Options that take one value. The parser would silently keep the last of several."""
    for name, values in options.items():
        if values and len(values) > 1:
            raise shopsearch.UsageError(
                f"--{name} is given {len(values)} times, but takes one value"
            )
    return {name: values[0] if values else None for name, values in options.items()}


def _reading(column: Any, unit: Any, start: Any, dates: Any, encoding: Any) -> dict[str, Any]:
    return {"column": column, **_once(unit=unit, start=start, dates=dates, encoding=encoding)}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shopsearch {shopsearch.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


class _NamingComponents(TyperCommand):
    """Its help ends with the installed names, which are looked up only when it is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from shopsearch.core.engine.catalog import names_by_kind

        self.epilog = names_by_kind()
        super().format_help(ctx, formatter)


@app.command(cls=_NamingComponents)
def solve(
    instance: InstanceName,
    problem: ProblemName = None,
    metaheuristic: Metaheuristics = None,
    neighborhood: Neighborhoods = None,
    evaluator: Evaluators = None,
    repair: Repairs = None,
    acceptance: Acceptances = None,
    objective: ObjectiveName = None,
    initial: Initials = None,
    now: Now = None,
    change_cost: Annotated[
        float | None,
        _option(metavar="C", help="With --now: the price of a changed operation; 0 plans freely."),
    ] = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    target: Target = None,
    prove: Annotated[
        bool, _option("--prove", help="Give most of the time to CP-SAT, to prove the best optimal.")
    ] = False,
    seed: Seed = 0,
    workers: Annotated[
        int | None, _option(metavar="N", help="Threads; one per core if unset.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        _option(
            "-o", "--output", metavar="FILE", help=".html, .xlsx, .csv, .json, .png, .svg, .pdf"
        ),
    ] = None,
    as_json: AsJson = False,
    trace: Annotated[Path | None, _option(metavar="FILE", help="Log every move, as CSV.")] = None,
    plugin: Plugins = None,
    no_jit: Annotated[bool, _option("--no-jit", help="Run kernels as plain Python.")] = False,
) -> None:
    """Find a good schedule: by default with the best method, on all cores, in 10 seconds.

    Several -n are a union, or the ladder of vns.
    Parameters follow a name: -m tabu:tenure=8,stall=5000
    """
    choices = _once(
        problem=problem,
        metaheuristic=metaheuristic,
        evaluator=evaluator,
        repair=repair,
        acceptance=acceptance,
        initial=initial,
        now=now,
        format=format,
    )
    try:
        result = shopsearch.solve(
            instance,
            **choices,
            neighborhood=neighborhood,
            objective=objective,
            time_limit=time_limit,
            iterations=iterations,
            target=target,
            seed=seed,
            workers=workers,
            output=output or (),
            trace=trace,
            plugins=plugin or (),
            progress=True,
            jit=not no_jit,
            prove=prove,
            change_cost=change_cost,
            constraint=constraint,
            **_reading(column, unit, start, dates, encoding),
        )
    except shopsearch.Interrupted as interrupt:
        _say("Interrupted: this is the best schedule so far.")
        failure = interrupt.failure
        _print_result(interrupt.result, as_json, failure.written if failure else output)
        if failure:
            _say(f"error: {failure}")
        raise
    except KeyboardInterrupt:
        _say("Interrupted before there was a schedule.")
        raise
    except (shopsearch.OutputError, shopsearch.NoPlanError) as failure:
        if failure.result:
            _print_result(failure.result, as_json, failure.written)
            if isinstance(failure, shopsearch.OutputError):  # its message is about the files
                for violation in failure.result.violations:
                    _say(violation)
        raise
    _print_result(result, as_json, output)


def _print_result(result: "Result", as_json: bool, outputs: Sequence[Path] | None) -> None:
    if as_json:
        sys.stdout.buffer.write(result.to_json().encode())
    else:
        print(result.summary())
    if outputs:
        _say(f"Wrote {', '.join(map(str, outputs))}")


@app.command()
def check(
    instance: InstanceName,
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE", help=".json, .csv or .xlsx")],
    problem: ProblemName = None,
    objective: ObjectiveName = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    initial: Annotated[
        list[str] | None, _option("--initial", metavar="FILE", help="The earlier plan.")
    ] = None,
    now: Now = None,
    plugin: Plugins = None,
) -> None:
    """Verify a schedule against its instance. Exit 1 if it breaks a rule."""
    choices = _once(problem=problem, format=format, initial=initial, now=now)
    verdict = shopsearch.check(
        instance,
        schedule,
        **choices,
        objective=objective,
        plugins=plugin or (),
        constraint=constraint,
        **_reading(column, unit, start, dates, encoding),
    )
    print(verdict.summary())
    if not verdict.feasible:
        raise typer.Exit(EXIT_VIOLATION)


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A plan: .json, .csv or .xlsx")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The plan that replaces it.")],
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    plugin: Plugins = None,
) -> None:
    """Compare two plans: which operations changed, when new jobs end, and which jobs pay."""
    reading = _once(unit=unit, start=start, dates=dates, encoding=encoding)
    found = shopsearch.diff(old, new, **reading, plugins=plugin or ())
    print(json.dumps(found.to_dict(), indent=2) if as_json else found.summary())


@app.command()
def inspect(
    instance: InstanceName,
    problem: ProblemName = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    as_json: AsJson = False,
    plugin: Plugins = None,
) -> None:
    """Show what was read, as what, and what was not; and each machine's load."""
    choices = _once(problem=problem, format=format)
    found = shopsearch.inspect(
        instance,
        **choices,
        plugins=plugin or (),
        constraint=constraint,
        **_reading(column, unit, start, dates, encoding),
    )
    print(json.dumps(found.to_dict(), indent=2) if as_json else found.summary())


@app.command("compile")
def compile_ahead(
    problems: Annotated[
        list[str] | None, typer.Argument(metavar="[PROBLEM]...", help="All, if none is named.")
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Fill the cache with the default methods' kernels, on all cores: for images and clusters."""
    shopsearch.compile_kernels(problems or (), plugins=plugin or (), progress=_say)


@app.command("list")
def list_components(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="Such as neighborhood; shows parameters.")
    ] = None,
    as_json: AsJson = False,
    plugin: Plugins = None,
) -> None:
    """Show the installed components."""
    from shopsearch.core.engine.catalog import as_text

    components = shopsearch.list_components(kind, plugins=plugin or ())
    print(json.dumps(components, indent=2) if as_json else as_text(components, kind is not None))


@app.command()
def plot(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A .json file from solve.")],
    output: Annotated[
        list[Path], _option("-o", "--output", metavar="FILE", help=".html, .png, .svg or .pdf")
    ],
    plugin: Plugins = None,
) -> None:
    """Draw a stored result as a Gantt chart."""
    stored = shopsearch.load_result(result, plugins=plugin or ())
    shopsearch.save(stored, output, plugins=plugin or ())
    _say(f"Wrote {', '.join(map(str, output))}")


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def generate(
    context: typer.Context,
    problem: Annotated[
        str, typer.Argument(metavar="PROBLEM", help="See `shopsearch list generator`.")
    ],
    output: Annotated[Path, _option("-o", "--output", metavar="FILE", help="The file to write.")],
    seed: Seed = 0,
    plugin: Plugins = None,
) -> None:
    """Write a random instance.

    Give the generator's parameters as options: generate jobshop --jobs 20 --machines 10 -o shop.txt
    """
    words = [part for word in context.args for part in word.split("=", 1)]
    if len(words) % 2 or not all(key.lstrip("-")[:1].isalpha() for key in words[::2]):
        raise shopsearch.UsageError(
            f"write parameters as --NAME VALUE, not {' '.join(context.args)}"
        )
    settings = [
        f"{key.lstrip('-')}={value}" for key, value in zip(words[::2], words[1::2], strict=True)
    ]
    name, _, listed = problem.partition(":")
    spec = f"{name}:{','.join(filter(None, [listed, *settings]))}"
    shopsearch.generate(spec, seed=seed, output=output, plugins=plugin or ())
    _say(f"Wrote {output}")


@app.command()
def convert(
    instance: InstanceName,
    output: Annotated[
        Path, _option("-o", "--output", metavar="FILE", help=".json, .csv, .xlsx, .fjs or .txt")
    ],
    to: Annotated[
        str | None, _component("--to", help="The format, if the suffix does not say.")
    ] = None,
    lossy: Annotated[bool, _option("--lossy", help="Drop what the format cannot hold.")] = False,
    problem: ProblemName = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    plugin: Plugins = None,
) -> None:
    """Write an instance in another format. It refuses to drop data unless told to."""
    choices = _once(problem=problem, format=format)
    shopsearch.convert(
        instance,
        output,
        to=to,
        lossy=lossy,
        **choices,
        plugins=plugin or (),
        constraint=constraint,
        **_reading(column, unit, start, dates, encoding),
    )
    _say(f"Wrote {output}")


@app.command()
def compare(
    instances: Annotated[
        list[str], typer.Argument(metavar="INSTANCE...", help="Or one STUDY.toml.")
    ],
    output: Annotated[
        Path, _option("-o", "--output", metavar="FOLDER", help="The study's folder.")
    ],
    problem: ProblemName = None,
    metaheuristic: Metaheuristics = None,
    neighborhood: Neighborhoods = None,
    evaluator: Evaluators = None,
    repair: Repairs = None,
    acceptance: Acceptances = None,
    objective: ObjectiveName = None,
    initial: Initials = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    runs: Annotated[
        int | None, _option(metavar="R", help="Seeds for each pairing; 5 if unset.")
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    target: Target = None,
    seed: Annotated[int | None, _option(metavar="N", help="The first seed.")] = None,
    workers: RunWorkers = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    plugin: Plugins = None,
) -> None:
    """Run each combination of the components on each instance, and report on them.

    Run it again to do only what is missing. A grid: -m tabu:tenure=6/8/10. A union: -n H+N1.
    """
    study = shopsearch.compare(
        instances,
        **_once(problem=problem, format=format),
        objective=objective,
        output=output,
        metaheuristic=metaheuristic,
        neighborhood=neighborhood,
        evaluator=evaluator,
        repair=repair,
        acceptance=acceptance,
        initial=initial,
        runs=runs,
        time_limit=time_limit,
        iterations=iterations,
        target=target,
        seed=seed,
        workers=workers,
        jobs=jobs,
        cluster=cluster,
        plugins=plugin,
        progress=True,
        constraint=constraint,
        **_reading(column, unit, start, dates, encoding),
    )
    _print_report(study, [output / f"report.{end}" for end in ("html", "md", "tex", "csv", "pdf")])
    _say(
        f"Wrote {output / 'report.html'}, the tables as .md, .tex and .csv, and the charts as .pdf"
    )
    if not study.finished:
        raise shopsearch.PluginError(f"every run failed: {study.runs[0].error}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder from compare.")],
    output: Annotated[
        list[Path] | None,
        _option(
            "-o", "--output", metavar="FILE", help=".html, .md, .tex, .csv; .pdf for each chart"
        ),
    ] = None,
    over: Annotated[
        str, _option("--over", metavar="instances|runs", help="What counts as a case in the tests.")
    ] = "instances",
) -> None:
    """Show a study's tables and tests, or write them with charts."""
    _print_report(folder, output or [], over)


def _print_report(study: Any, outputs: list[Path], over: str = "instances") -> None:
    try:
        print(shopsearch.report(study, outputs, over=over))
    except shopsearch.OutputError as failure:
        print(failure.result)
        raise


@app.command()
def tune(
    instances: Annotated[list[str], typer.Argument(metavar="INSTANCE...")],
    metaheuristic: Annotated[
        list[str], _component("-m", "--metaheuristic", help="The method to tune.")
    ],
    holdout: Annotated[
        list[str] | None, _option(metavar="INSTANCE", help="Test on it; every third if unset.")
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Settings to try.")] = 40,
    runs: Annotated[int, typer.Option(metavar="R", help="Seeds for each instance and trial.")] = 2,
    problem: ProblemName = None,
    neighborhood: Neighborhoods = None,
    evaluator: Evaluators = None,
    repair: Repairs = None,
    acceptance: Acceptances = None,
    objective: ObjectiveName = None,
    initial: Initials = None,
    format: FormatName = None,
    column: Columns = None,
    unit: Unit = None,
    start: StartTime = None,
    dates: Dates = None,
    encoding: Encoding = None,
    constraint: Constraints = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: RunWorkers = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    output: Annotated[
        Path | None, _option("-o", "--output", metavar="FOLDER", help="Keep the runs here.")
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Search the declared ranges of the components' open parameters. A run has 1 s by default."""
    choices = _once(
        problem=problem,
        format=format,
        metaheuristic=metaheuristic,
        neighborhood=neighborhood,
        evaluator=evaluator,
        repair=repair,
        acceptance=acceptance,
        initial=initial,
    )
    print(
        shopsearch.tune(
            instances,
            **choices,
            objective=objective,
            holdout=holdout,
            trials=trials,
            runs=runs,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=1 if workers is None else workers,
            jobs=jobs,
            cluster=cluster,
            output=output,
            plugins=plugin or (),
            progress=True,
            constraint=constraint,
            **_reading(column, unit, start, dates, encoding),
        )
    )


plugin_app = typer.Typer(help="Start a plugin, or check one.", no_args_is_help=True)
app.add_typer(plugin_app, name="plugin")


@plugin_app.command("new")
def plugin_new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="Of the component and its new folder.")
    ],
    kind: Annotated[
        str,
        _option(
            "--kind",
            metavar="KIND",
            help="neighborhood, metaheuristic, acceptance, evaluator, repair, problem, constraint, "
            "objective, start, crossover, mutation, destroy or rebuild",
        ),
    ],
) -> None:
    """Write an installable plugin package that works as it is."""
    from shopsearch.testing import new_plugin

    folder = new_plugin(name, kind)
    _say(f"Wrote {folder}. Edit its code, then run: shopsearch plugin check {folder}")


@plugin_app.command("check")
def plugin_check(
    target: Annotated[str, typer.Argument(metavar="NAME|FILE.py", help="Or a package's folder.")],
    plugin: Plugins = None,
    thorough: Annotated[
        bool, _option("--thorough", help="Also on many more instances, as compiled code.")
    ] = False,
) -> None:
    """Try a plugin on small instances, with bounds checking. Exit 1 at a fault."""
    from shopsearch.testing import PluginCheckError, check_plugin

    _say("Checking. That can take " + ("minutes." if thorough else "half a minute."))
    try:
        print("\n".join(check_plugin(target, plugins=plugin or (), thorough=thorough)))
    except PluginCheckError as failure:
        print(failure)
        raise typer.Exit(EXIT_VIOLATION) from None


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def run_process() -> None:
    """`main`, with what only a process of its own may do."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    except SystemExit as stop:
        if any(thread.name.startswith("shopsearch") for thread in threading.enumerate()):
            # A thread is still in the compiler or a kernel, and could crash an orderly shutdown.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(int(stop.code or 0))
        gc.freeze()  # a last collection would only delay the exit
        raise


def main() -> None:
    notes = logging.StreamHandler()
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    logging.getLogger("shopsearch").handlers = [notes]
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    try:
        app(prog_name="shopsearch")
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    except Exception as error:
        if os.environ.get("SHOPSEARCH_DEBUG"):
            raise
        from shopsearch.core.discovery.registry import describe_failure

        expected = isinstance(error, shopsearch.ShopsearchError)
        _say(f"error: {error if expected else describe_failure(error)}")
        sys.exit(EXIT_VIOLATION if isinstance(error, shopsearch.NoPlanError) else EXIT_BAD_INPUT)
