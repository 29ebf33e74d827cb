"""Where two jobs that may not wait can lie to each other."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct
from shopsearch.shop import Shop


class Clashes(Struct):
    """For each pair of jobs, the open intervals that the difference of their starts must avoid."""

    first: Indices  # by pair; one table as time runs, and one in the mirror
    low: Ints
    high: Ints
    length: Ints

    def __init__(self, shop: Shop) -> None:
        self.length, jobs = shop.earliest_completions, shop.job_count
        ahead, behind = shop.work_before, shop.work_before + shop.duration
        visits = [np.flatnonzero(shop.machine == machine) for machine in range(shop.machine_count)]
        own, other = (
            np.concatenate(side)
            for side in zip(*((v.repeat(len(v)), np.tile(v, len(v))) for v in visits), strict=True)
        )
        pair, low, high = (
            shop.job[own] * jobs + shop.job[other],
            ahead[other] - behind[own],
            behind[other] - ahead[own],
        )
        turn = self.length[shop.job[other]] - self.length[shop.job[own]]
        pair, low, high = (
            np.append(pair, pair + jobs**2),
            np.append(low, turn - high),
            np.append(high, turn - low),
        )
        firsts, lows, highs = np.zeros(2 * jobs**2 + 1, np.int32), list[int](), list[int]()
        order, previous = np.lexsort((low, pair)), -1
        for number, start, end in zip(
            *(column[order].tolist() for column in (pair, low, high)), strict=True
        ):
            if number == previous and start < highs[-1]:
                highs[-1] = max(highs[-1], end)
            elif start < end:
                lows.append(start)
                highs.append(end)
                firsts[number + 1], previous = firsts[number + 1] + 1, number
        self.first, self.low, self.high = (
            firsts.cumsum(dtype=np.int32),
            np.array(lows, np.int64),
            np.array(highs, np.int64),
        )
