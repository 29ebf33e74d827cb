"""Writing instances. Whatever is written is read back first, so no format can drop data unseen."""

import os
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.engine.constraints import known_constraints
from shopsearch.core.engine.reading import read_source
from shopsearch.core.errors import InputError, UsageError
from shopsearch.core.files.reading import Reading
from shopsearch.core.files.text import Source, check_writable, write_atomically
from shopsearch.core.kinds.io import Format
from shopsearch.core.kinds.problem import Instance
from shopsearch.core.notes import collecting_notes, note


def _losses(registry: Registry, instance: Instance, writer: Format, source: Source) -> list[str]:
    known = known_constraints(registry, instance.imposed_constraints())
    source = attrs.evolve(source, reading=Reading(known_constraints=known))
    try:
        with collecting_notes(quiet=True):
            read = read_source(registry, source, None, writer)
    except InputError as error:
        raise UsageError(f"the {writer.name} format cannot hold {instance.name}: {error}") from None
    kept = read.content()
    lost = [what for what, value in instance.content().items() if kept.get(what) != value]
    lost = [what.removeprefix("the ") for what in lost]  # the messages have the article
    return lost + ["unit and dates"] * (read.dating != instance.dating)


def write_instance(
    registry: Registry,
    instance: Instance,
    path: str | os.PathLike[str],
    format: Any = None,
    usual: str | None = None,
    lossy: bool = False,
) -> None:
    """In `format`, or else the one that the suffix stands for, or else `usual`."""
    check_writable(path)
    suffix = Path(path).suffix.lower()
    able = [
        f
        for f in registry.components("format")
        if isinstance(instance, f.instance_type) or f.instance_type is Instance
    ]
    able = [candidate for candidate in able if candidate.write is not Format.write]
    by_suffix = [registry.name_of(candidate) for candidate in able if suffix in candidate.suffixes]
    choice = format or (
        by_suffix[0] if by_suffix and (usual is None or suffix != ".txt") else usual
    )
    writer = registry.create("format", choice) if choice else None
    if writer is None or type(writer) not in able:
        names = ", ".join(candidate.name for candidate in able) or "none"
        raise UsageError(
            f"name a format that {instance.name} can be written in, with --to: {names}"
        )
    content = writer.write(instance, suffix)
    if losses := ", ".join(_losses(registry, instance, writer, Source(os.fspath(path), content))):
        if not lossy:
            raise UsageError(
                f"the {writer.name} format would lose the {losses}. Write .json, or add --lossy."
            )
        note(f"{path} lacks the {losses}")
    write_atomically(path, content)
