"""What `solve` would do, without doing it: all that a study needs to tell runs apart."""

import functools
import hashlib
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import attrs
import numpy as np

from shopsearch.core.discovery.loading import (
    digest_of,
    related_modules,
)
from shopsearch.core.discovery.registry import Plugin, Registry
from shopsearch.core.engine.compose import compose, given_parts, open_case, resolved
from shopsearch.core.files.reading import Reading, ReadingOptions
from shopsearch.core.kernels.kernel import compiler
from shopsearch.core.kinds.component import Component
from shopsearch.core.kinds.problem import Account, Instance
from shopsearch.core.schedule import Row


@attrs.frozen
class Preview:
    """What `solve` would use for a case, found without searching."""

    instance: Instance
    components: Mapping[str, Any]
    """Every choice, defaults filled in, as `solve` takes them."""
    usual_start: str
    """The problem's start for methods that have no special one."""
    given_start: list[Row] | None
    """The rows of the starting schedule, if one was given."""
    maximize: bool
    instance_digest: str
    """Of the instance's content, and of the starting schedule if one is given."""
    code_digest: str
    """Of the source of shopsearch and of the other plugins that the run uses."""


def preview(
    instance: Any,
    *,
    problem: Any = None,
    metaheuristic: Any = None,
    neighborhood: Any = None,
    evaluator: Any = None,
    repair: Any = None,
    acceptance: Any = None,
    objective: Any = None,
    initial: Any = None,
    format: Any = None,
    plugins: Iterable[Plugin] = (),
    **reading: Unpack[ReadingOptions],
) -> Preview:
    """Read the instance and choose the components as `solve` would, refusing what it refuses."""
    registry = Registry.load(plugins)
    case = open_case(
        registry, instance, problem, format, objective, initial, None, Reading.of(reading)
    )
    given = given_parts(neighborhood, evaluator, repair, acceptance, initial)
    plan = compose(registry, case, metaheuristic, given)
    content = attrs.asdict(attrs.evolve(case.instance, name="", read_as=Account()), recurse=False)
    given_start = getattr(plan.parts["start"], "rows", None)
    return Preview(
        instance=case.instance,
        components={**case.specs(registry), **plan.specs(registry)},
        usual_start=resolved(registry, case.model, case.model.defaults(None))["start"],
        given_start=given_start,
        maximize=case.model.maximize,
        instance_digest=_digest([*content.values(), given_start]),
        code_digest=_digest(
            [
                _own_source(),
                *map(_source_of, [*case.components(), *plan.components()]),
            ]
        ),
    )


def _digest(values: Iterable[Any]) -> str:
    total = hashlib.sha256()
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):  # for arrays within values
        for value in values:
            is_array = isinstance(value, np.ndarray) and value.dtype != object
            total.update(
                repr(value.shape).encode() + value.tobytes() if is_array else repr(value).encode()
            )
    return total.hexdigest()[:16]


@functools.cache
def _own_source() -> str:
    package = Path(__file__).parents[2]
    files = sorted(
        file for folder in ("core", "shop", "plugins") for file in (package / folder).rglob("*.py")
    )
    return _digest(file.read_bytes() for file in files)


def _source_of(component: Component) -> list[str]:
    digests = []
    for owner in type(component).__mro__[: type(component).__mro__.index(Component)]:
        module = sys.modules.get(owner.__module__)
        if owner.__module__.partition(".")[0] == "shopsearch":
            continue
        if module and owner.__module__ != "__main__" and (modules := related_modules(module)):
            digests.append(digest_of(modules))
        else:  # from a notebook or a script: by its functions' bytecode
            members = [getattr(member, "__func__", member) for member in vars(owner).values()]
            digests += compiler().fingerprints_of(members)
    return digests
