"""From what the user writes after `--objective` to one objective, or a blend."""

import re
from fractions import Fraction
from typing import Any

from shopsearch.core.discovery.registry import Registry
from shopsearch.core.errors import UsageError
from shopsearch.core.kinds.blend import Blend, Term
from shopsearch.core.kinds.problem import Objective

_WEIGHT = re.compile(r"(\d{1,9}\.?\d{0,9}|\.\d{1,9})([eE]-?\d{1,2})?", re.ASCII)


def summands(registry: Registry, kind: str, text: str, prefix: str = "") -> list[str]:
    """A `+` also joins a parameter's list, so after a `:` it counts only before a component."""
    pieces: list[str] = []
    for piece in text.split("+"):
        name = piece.partition(":")[0].rpartition("*")[2].strip().removeprefix(prefix)
        if pieces and ":" in pieces[-1] and not registry.has(kind, name):
            pieces[-1] += f"+{piece}"
        else:
            pieces.append(piece)
    return pieces


def _term(registry: Registry, summand: str, whole: str) -> Term:
    weight, spec = summand.split("*", 1) if "*" in summand.partition(":")[0] else ("1", summand)
    if "," in spec.partition(":")[0]:
        raise UsageError(
            f"cannot read the objective {whole!r}: to rank several, repeat --objective"
        )
    if not (_WEIGHT.fullmatch(weight.strip()) and Fraction(weight) and spec.strip()):
        raise UsageError(
            f"cannot read the objective {whole!r}: write a sum as NAME+0.5*NAME, "
            "with each weight above zero and before its name"
        )
    return Term(Fraction(weight), registry.create("objective", spec))


def _rank(registry: Registry, choice: Any) -> list[Term]:
    if isinstance(choice, str):
        return [
            _term(registry, summand, choice) for summand in summands(registry, "objective", choice)
        ]
    return [Term(Fraction(1), registry.create("objective", choice))]


def create_objective(registry: Registry, choices: list[Any]) -> Objective:
    ranks = [_rank(registry, choice) for choice in choices]
    weight, first = ranks[0][0]
    return first if weight == 1 and ranks == [[(weight, first)]] else Blend(ranks)
