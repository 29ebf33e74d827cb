"""A study's figures. Contenders are compared on cases: instances or, if asked, paired runs."""

import collections
import itertools
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shopsearch.core import Number
from shopsearch.experiments.study import Run, Study


class Gaps:
    """Percent behind the best known value or, without one, behind the study's best."""

    def __init__(self, study: Study, over: str = "instances") -> None:
        self.study, self.over = study, over
        self.cells: dict[tuple[str, str], list[Run]] = collections.defaultdict(list)
        self.reference: dict[str, Number] = {}
        self.is_published: dict[str, bool] = {}
        for run in study.finished:
            self.cells[run.instance, run.contender].append(run)
        for instance in study.instances:
            if runs := [run for name in study.contenders for run in self.cells[instance, name]]:
                known = runs[0].best_known
                self.reference[instance] = self.best(runs) if known is None else known
                self.is_published[instance] = known is not None

    def best(self, runs: Sequence[Run]) -> Number:
        return (max if self.study.maximize[runs[0].instance] else min)(map(objective, runs))

    def of(self, instance: str, value: Number) -> float:
        """Against a reference of zero, each unit counts as 100%."""
        reference = self.reference[instance]
        loss = reference - value if self.study.maximize[instance] else value - reference
        return 100 * loss / (abs(reference) or 1)

    def final(self, run: Run) -> float:
        return self.of(run.instance, objective(run))

    def by_block(self, contender: str) -> dict[tuple[str, int], float]:
        """By case. An instance's seeds are no independent cases, so they count as their mean."""
        cases = collections.defaultdict(list)
        for run in (run for run in self.study.finished if run.contender == contender):
            cases[run.instance, run.seed if self.over == "runs" else 0].append(self.final(run))
        return {case: statistics.fmean(own) for case, own in cases.items()}

    def mean(self, contender: str) -> float | None:
        """Over the instances, each counting once however many of its runs are done."""
        cells = filter(None, (self.cells[instance, contender] for instance in self.reference))
        means = [statistics.fmean(map(self.final, runs)) for runs in cells]
        return statistics.fmean(means) if means else None


def objective(run: Run) -> Number:
    assert run.objective is not None
    return run.objective


def ratio(runs: Sequence[Run], counted: str, per: str) -> float | None:
    total = sum(run.statistics.get(per, 0) for run in runs)
    return sum(run.statistics[counted] for run in runs) / total if total else None


def deviation(values: Sequence[Number]) -> float | None:
    return statistics.stdev(values) if len(values) > 1 else None


def interval(values: Sequence[float]) -> tuple[float, float] | None:
    """Student's 95% interval of the mean."""
    from scipy import stats

    if len(values) < 2:
        return None
    half = float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))
    return statistics.fmean(values) - half, statistics.fmean(values) + half


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, floor = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = min(max(floor, (len(p_values) - rank) * p_values[index]), 1.0)
    return adjusted


class Duel(NamedTuple):
    first: str
    second: str
    wins: int
    ties: int
    losses: int
    p_value: float
    lead: tuple[float, float] | None
    """The interval of the first's mean lead, in points of gap."""
    effect: float
    """The rank-biserial correlation: 1 if the first always wins, -1 if it always loses."""


def duels(gaps: Gaps) -> Iterator[Duel]:
    """Each pair of contenders, with Wilcoxon's two-sided signed-rank test, which drops ties."""
    from scipy import stats

    blocks = {contender: gaps.by_block(contender) for contender in gaps.study.contenders}
    for first, second in itertools.combinations(blocks, 2):
        shared = sorted(blocks[first].keys() & blocks[second].keys())
        # Rounded, so that equal differences of objective share a rank.
        lead = np.round([blocks[second][block] - blocks[first][block] for block in shared], 12)
        p_value = float(stats.wilcoxon(lead[lead != 0]).pvalue) if lead.any() else 1.0
        signed = np.sign(lead[lead != 0]) * stats.rankdata(abs(lead[lead != 0]))
        yield Duel(
            first,
            second,
            int((lead > 0).sum()),
            int((lead == 0).sum()),
            int((lead < 0).sum()),
            p_value,
            interval(lead.tolist()),
            float(signed.sum() / (abs(signed).sum() or 1)),
        )


def friedman(gaps: Gaps) -> tuple[dict[str, float], float | None]:
    """Mean ranks over the blocks that all have finished, and the p-value of Friedman's test."""
    from scipy import stats

    blocks = {contender: gaps.by_block(contender) for contender in gaps.study.contenders}
    shared = sorted(set.intersection(*(set(own) for own in blocks.values())))
    if not shared:
        return {}, None
    table = np.array([[own[block] for own in blocks.values()] for block in shared])
    ranks = dict(zip(blocks, stats.rankdata(table, axis=1).mean(axis=0).tolist(), strict=True))
    if len(blocks) < 3:
        return ranks, None
    differ = (table != table[:, :1]).any()
    return ranks, float(stats.friedmanchisquare(*table.T).pvalue) if differ else 1.0


def critical_difference(gaps: Gaps) -> float | None:
    """Nemenyi's, at 5%: two mean ranks that are further apart differ."""
    from scipy import stats

    count = len(gaps.study.contenders)
    cases = len(set.intersection(*(set(gaps.by_block(name)) for name in gaps.study.contenders)))
    if count < 2 or not cases:
        return None
    spread = stats.studentized_range.ppf(0.95, count, np.inf)
    return float(spread * np.sqrt(count * (count + 1) / (12 * cases)))
