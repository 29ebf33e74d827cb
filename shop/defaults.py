"""What runs on which case where the user names nothing.

A model describes its case by some words, its *traits*. Every row whose words all hold applies, and
a later row overrides an earlier one. `!word` holds if the case lacks that trait, and `a|b` if it
has either. The chosen metaheuristic's name is a trait too, as `-m:tabu`.
"""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from shopsearch.core import DECODERS, MOVES, STANDARD_TIMING, Model

GENERAL_DEFAULTS = MappingProxyType(
    {
        "metaheuristic": "annealing",
        "neighborhood": "sample",
        "evaluator": "exact",
        "repair": "reject",
        "start": "random",
        "founder": "random",
        "crossover": "relink",
        "mutation": "kicks",
    }
)
"""Components that work on every problem: a base for a model's `defaults`."""

_ALSO = "also"  # neighborhoods that join those so far
_GREEDY = "-m:iterated-greedy"
_FRONT_ALONE = "race:contenders=front,finish=0"
_SELECTION_MOVES = ["exchange", "add", "drop", "transfer", "trade", "bundle"]

# A case with one of these has the trait `raced`.
_RACED = [
    "plant decoders moves !tiny !operation-costs !timing-kernels calendars|windows|sum",
    "plant decoders moves medium !operation-costs timing-kernels",
]

# fmt: off
_TABLE: list[tuple[str, Mapping[str, Any]]] = [
    # Job shops, flexible shops, open shops and plants
    ("graph",                       {"metaheuristic": "memetic", "neighborhood": "H"}),
    ("graph",                       {"evaluator": "estimate", "repair": "trace"}),
    ("graph",                       {"crossover": "gox", "mutation": "repair"}),
    ("graph -m:memetic|-m:multistart", {"neighborhood": "N7-pruned"}),
    ("graph -m:evolution",          {"neighborhood": "N7-near"}),
    ("graph -m:tssa|-m:vns",        {"neighborhood": "H_N"}),
    ("graph large",                 {"start": "portfolio"}),
    ("general",                     {_ALSO: []}),
    ("alternatives|open",           {"crossover": "relink", "mutation": "kicks"}),
    ("sum",                         {"metaheuristic": "evolution", "start": "spt"}),
    ("sum due-dates",               {"start": "slack"}),
    # A reassignment's estimate is very optimistic.
    ("sum alternatives",            {"evaluator": "estimate:verify=6"}),
    ("general !open -m:evolution",  {"start": "job-order", "founder": "job-order"}),
    ("general !open -m:evolution",  {"mutation": "job-shift"}),
    ("!open due-dates -m:memetic",  {"start": "job-order"}),
    # With setups, moves inside a block can shorten the path too.
    ("setups",                      {_ALSO: ["H_B", "bridge"]}),
    ("setup-cost",                  {_ALSO: ["regroup"]}),
    ("alternatives",                {_ALSO: ["reassign"]}),
    # Several neighborhoods would be a ladder there, not a union.
    ("setups|setup-cost|alternatives -m:vns", {"neighborhood": ["sample:size=100"]}),
    # Critical moves alone cannot reach every solution.
    ("general -m:annealing",        {_ALSO: ["sample:size=2"]}),
    ("alternatives many-jobs -m:memetic|-m:evolution", {"start": "front:share=0.7"}),

    # Open shops
    ("open sum",                    {"metaheuristic": "annealing"}),
    ("open makespan", {"metaheuristic": "iterated-greedy:max_remove=10,temperature=0.8,cooling=2"}),
    (f"open -m:multistart|{_GREEDY}", {"start": "dense"}),

    # Plants
    ("plant",                       {"crossover": "relink", "founder": "tuned-rule"}),
    ("plant !-m:evolution",         {"mutation": "kicks"}),
    # There are many ways back, so it must remember longer.
    ("plant alternatives",          {"metaheuristic": "memetic:tenure=10,max_tenure=25"}),
    ("plant !estimates",            {"metaheuristic": "evolution"}),
    ("plant calendars",             {"evaluator": "estimate:verify=6"}),
    ("plant !estimates|medium",     {"start": "tuned-rule"}),
    ("plant !estimates|medium many-jobs", {"start": "tuned-rule:share=0.7"}),
    ("plant many-jobs",             {"founder": "tuned-rule:share=0.7"}),
    ("plant few-jobs",              {"founder": "job-order"}),
    # Most moves would break a pin or a deadline, so the timetable does most of the work.
    ("plant windows",               {"start": "rebooking:share=0.3"}),
    ("plant windows calendars|medium", {"start": "rebooking"}),
    # The order inside a block decides what meets a break, and what a timing kernel sees.
    ("calendars|timing-kernels !-m:vns", {_ALSO: ["H_B"]}),
    ("operation-costs !-m:vns !-m:annealing", {_ALSO: ["sample:size=2"]}),
    ("operation-costs",             {"metaheuristic": "annealing"}),

    # Lines: stages of parallel machines
    ("line makespan -m:memetic",    {"start": "stage-order:share=0.5"}),
    ("line makespan -m:memetic medium|many-jobs", {"start": "stage-order:share=0.9"}),

    # Where single moves gain little, starts race. The more jobs, the less polishing can add,
    # and the more the front gains from time that its heat does not have.
    ("raced",                       {"metaheuristic": "race:finish=0.5", "brief": _FRONT_ALONE}),
    ("raced many-jobs",             {"metaheuristic": "race:heats=0.1,finish=0.2,lead=0.2"}),
    ("raced large",                 {"metaheuristic": "race:heats=0.06,finish=0.04,lead=0.4"}),
    ("raced windows",               {"brief": "race:contenders=front,finish=0.3"}),
    ("general !open -m:race",       {"start": "front:share=0", "finisher": "polish"}),
    ("general !open -m:race",       {"contenders": ["front", "job-order"]}),
    ("line -m:race",                {"contenders": ["front", "job-order", "stage-order"]}),
    ("plant -m:race",               {"contenders": ["front", "tuned-rule", "job-order"]}),
    ("plant line -m:race", {"contenders": ["front", "tuned-rule", "job-order", "stage-order"]}),
    ("plant windows -m:race",       {"contenders": ["front", "rebooking"]}),
    ("general !open -m:polish",     {"start": "front"}),

    ("graph -m:descent|-m:annealing|-m:vns|-m:tssa", {"evaluator": "exact"}),
    ("graph !estimates",            {"evaluator": "exact"}),

    # Timetables. The model adds the temperatures, which follow the price of a change.
    ("timetable -m:annealing",      {"neighborhood": "sample:size=1"}),
    ("timetable dated",             {"start": "edd"}),

    # Job shops with blocking, or without waiting
    ("blocking",                    {"metaheuristic": "iterated-greedy:temperature=1.3,cooling=4"}),
    ("blocking",                    {"neighborhood": "N1", "repair": "reinsert"}),
    ("no-wait",                     {"metaheuristic": "iterated-greedy:remove=3,max_remove=9"}),
    ("no-wait -m:annealing",        {"neighborhood": "sample:size=1"}),

    # Flow shops
    ("flow",                        {"metaheuristic": "iterated-greedy", "neighborhood": "insert"}),
    ("flow",                        {"evaluator": "accelerated", "start": "neh"}),
    ("flow -m:annealing",           {"neighborhood": "sample:size=1"}),
    (f"flow plain 50-jobs {_GREEDY}",  {"start": "beam:share=0.5"}),
    (f"flow plain 150-jobs {_GREEDY}", {"start": "beam:share=0.75"}),
    (f"flow variant !no-wait-line {_GREEDY}", {"start": "beam"}),

    # Selections
    ("selection",                   {"neighborhood": _SELECTION_MOVES}),
    ("selection",                   {"evaluator": "gain", "start": "greedy"}),
    ("selection -m:annealing",      {"neighborhood": "sample:size=1", "repair": "overtime"}),
    ("selection -m:vns",            {"neighborhood": "sample:size=200"}),

    # What a constraint, or a subclass with its own timing, leaves
    ("!standard-timing",            {"evaluator": "exact"}),
    ("!decoders",                   {"start": "random", "founder": "random"}),
    ("!moves",                      {"metaheuristic": "cpsat", "start": "random"}),
]
# fmt: on


def _holds(condition: str, traits: set[str]) -> bool:
    return all(
        any(
            (word.removeprefix("!") in traits) != word.startswith("!") for word in either.split("|")
        )
        for either in condition.split()
    )


def default_parts(
    model: Model, metaheuristic: str | None, traits: Iterable[str]
) -> Mapping[str, Any]:
    """What a built-in model's `defaults` returns."""
    capabilities = {"standard-timing": STANDARD_TIMING, "decoders": DECODERS, "moves": MOVES}
    own = {*traits, f"-m:{metaheuristic}"}
    own |= {trait for trait, one in capabilities.items() if not model.lack_of(one)}
    own |= {"raced"} if any(_holds(condition, own) for condition in _RACED) else set()
    parts: dict[str, Any] = dict(GENERAL_DEFAULTS)
    for condition, choices in _TABLE:
        if _holds(condition, own):
            if "brief" in choices:
                parts.setdefault("fallback", parts["metaheuristic"])
            parts |= choices
            if (more := parts.pop(_ALSO, None)) is not None:
                so_far = parts["neighborhood"]
                listed = [so_far] if isinstance(so_far, str) else so_far
                parts["neighborhood"] = list(dict.fromkeys([*listed, *more]))
    return {kind: list(one) if isinstance(one, list) else one for kind, one in parts.items()}


def traits_among(traits: Mapping[str, object]) -> set[str]:
    """The words whose values are true."""
    return {word for word, holds in traits.items() if holds}
