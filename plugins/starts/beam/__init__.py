"""Builds many sequences at once, and keeps the most promising at each length."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from shopsearch.core import DECODERS, INFEASIBLE, Search, Start, UsageError, parameter
from shopsearch.plugins.problems.flowshop import BlockingSequence, JobSequence, PricedSequence
from shopsearch.plugins.starts.beam.forward import forward_beam
from shopsearch.plugins.starts.beam.two_way import BALANCED, BOTTLENECKED, TwoWayBeam
from shopsearch.plugins.starts.neh import Neh

_GROWTH, _MOST_CELLS = 4, 30_000_000
_GUIDES = 4


def _contenders(search: Search, sequence: Any) -> list[Callable[[int], Any]]:
    """Each makes a beam of a given width. No two workers have the same guides."""
    line = sequence.line
    if not isinstance(sequence, JobSequence):
        return [
            functools.partial(forward_beam, search, line, isinstance(sequence, BlockingSequence))
        ]
    (scout := TwoWayBeam(search, line, 1, BALANCED, np.zeros(line.jobs))).run()
    shares = (1.3 * (n + search.random.uniform()) / _GUIDES - 0.15 for n in range(_GUIDES))
    guides = (BALANCED.blended(BOTTLENECKED, share) for share in shares)
    return [functools.partial(TwoWayBeam, search, line, guide=g, waste=scout.waste) for g in guides]


@attrs.frozen
class Beam(Start):
    """Beam searches of growing width, guided by the time that machines lose."""

    name = "beam"
    citation = "after Libralesso, Focke, Secardin and Jost 2022"
    representation = (JobSequence, BlockingSequence, PricedSequence)
    needed_capabilities = (DECODERS,)

    share: float = parameter(
        0.6, "The most that it takes of the remaining budget", above=0, at_most=1, tune=(0.05, 1.0)
    )

    def build(self, search: Search) -> None:
        """The guides compete in narrow beams, and the winner gets one that is as wide as can be."""
        sequence: Any = search.state
        line, begun = sequence.line, search.progress()
        most = min(_MOST_CELLS // (line.jobs + 8 * line.machines), line.jobs**3)
        stop, width = begun + self.share * (1 - begun), 1
        best, least = None, INFEASIBLE
        if isinstance(sequence, JobSequence):
            if line.has_setups or line.has_no_idle:
                raise UsageError(
                    "the start beam takes no setups and no no-idle machines. neh does."
                )
            Neh().build(search)  # a narrow beam may well be worse
            search.record()
            best, least = sequence.order.copy(), sequence.cost
            if self.share * search.budget.share(search.worker) < (_GUIDES + 1) * line.jobs:
                return
        standing = dict.fromkeys(_contenders(search, sequence), 0)
        while width:
            started = search.progress()
            for contender in standing:
                if search.progress() >= stop or not (beam := contender(width)).run():
                    break
                sequence.load(beam.best_order)
                search.record()
                standing[contender] = standing[contender] // 3 + sequence.cost
                if sequence.cost < least:
                    best, least = beam.best_order, sequence.cost
            pace = max(search.progress() - started, 1e-9) / width / len(standing)
            affordable = (stop - search.progress()) / pace if search.running() else 0
            wanted = _GROWTH * width
            if affordable < _GROWTH * wanted * len(standing):
                winner = min(standing, key=standing.__getitem__)
                standing, wanted = {winner: 0}, int(affordable)
            width = min(wanted, most) if min(wanted, most) > width else 0
        if best is None:
            Neh().build(search)
        else:
            sequence.load(best)
