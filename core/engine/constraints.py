"""From what the user writes after `--constraint` to an instance with those rules."""

from collections.abc import Iterator, Sequence
from typing import Any

from shopsearch.core.discovery.registry import Registry, component_class, is_built_in
from shopsearch.core.engine.objectives import summands
from shopsearch.core.errors import UsageError
from shopsearch.core.kinds.problem import NO_CONSTRAINT, Constraint, Instance

_WITHOUT = "without-"


def _singly(registry: Registry, choices: Sequence[Any]) -> Iterator[Any]:
    """`a+b` is both, as one contender of a study needs it."""
    for choice in choices:
        if isinstance(choice, str):
            yield from map(str.strip, summands(registry, "constraint", choice, _WITHOUT))
        else:
            yield choice


def _lifted_name(registry: Registry, choice: Any) -> str | None:
    if not isinstance(choice, str) or registry.has("constraint", choice.partition(":")[0]):
        return None
    return choice[len(_WITHOUT) :] if choice.casefold().startswith(_WITHOUT) else None


def known_constraints(registry: Registry, choices: Sequence[Any]) -> tuple[type[Constraint], ...]:
    """Those whose data the readers look for: the installed ones, and any given as objects."""
    given = (type(one) if isinstance(one, Constraint) else component_class(one) for one in choices)
    own = {one.name: one for one in given if one and issubclass(one, Constraint)}
    installed = registry.components("constraint")
    return (*(one for one in installed if one.name not in own), *own.values())


def constrained(registry: Registry, instance: Instance, choices: Sequence[Any]) -> Instance:
    seen: set[str] = set()
    for choice in _singly(registry, choices):
        in_play = {registry.spec_of(one): one for one in instance.imposed_constraints()}
        if isinstance(choice, str) and choice.casefold() == NO_CONSTRAINT:
            continue
        if name := _lifted_name(registry, choice):
            own = next((type(one) for one in in_play.values() if one.name == name), None)
            constraint = own or registry.find("constraint", name)
            instance = constraint.lifted_from(instance)
        elif isinstance(choice, str) and choice in in_play:  # it need not be installed
            constraint = in_play[choice]
        else:
            constraint = registry.create("constraint", choice)
            instance = constraint.imposed_on(instance)
        if constraint.name in seen:
            raise UsageError(f"--constraint names {constraint.name} twice")
        seen.add(constraint.name)
    return instance


def require_installed(registry: Registry, instance: Any, specs: Sequence[str]) -> None:
    """Those of a stored result, unless the instance is an object that has them already."""
    in_play = instance.imposed_constraints() if isinstance(instance, Instance) else ()
    for spec in specs:
        name = spec.partition(":")[0]
        is_known = registry.has("constraint", name) or any(one.name == name for one in in_play)
        if not (is_known or _lifted_name(registry, spec)):
            raise UsageError(
                f"the plan was made with the constraint {name}, which is not installed. "
                "Install its package, or add --plugin with its file."
            )


def constraint_specs(registry: Registry, instance: Instance, choices: Sequence[Any]) -> list[str]:
    """For a result: what `check` needs beside the instance's file to judge it by the same rules.

    A third party's constraint is named even if its data brought it in. Without its plugin, that
    data would only go unread.
    """
    in_play = (one for one in instance.imposed_constraints() if not is_built_in(type(one)))
    lifted = (choice for choice in _singly(registry, choices) if _lifted_name(registry, choice))
    return [*map(registry.spec_of, in_play), *lifted]
