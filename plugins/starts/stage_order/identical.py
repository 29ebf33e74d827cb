"""The decoder of a pure hybrid flow shop: each job visits each stage of identical machines."""

import heapq

import numpy as np

from shopsearch.core import (
    LANES,
    Floats,
    Ints,
    Ints32,
    Struct,
    kernel,
    load_lanes,
    max_lanes,
    min_lanes,
    store_lanes,
)
from shopsearch.shop.compiled import CompiledShop
from shopsearch.shop.models import GeneralModel
from shopsearch.shop.timetable import Draft


def stage_sizes(model: GeneralModel) -> np.ndarray | None:
    """The machines of each stage, if the case is a pure hybrid flow shop whose times are small."""
    compiled, first_job = model.compiled, slice(model.compiled.job_start[1])
    sizes, lengths = np.diff(compiled.option_start), np.diff(compiled.job_start)
    machines = compiled.option_machine[: sizes[first_job].sum()]
    in_routes = np.setdiff1d(np.arange(compiled.operation_count), compiled.job_start[1:] - 1)
    routes = [(number, number + 1, 0) for number in in_routes.tolist()]
    traits = model.traits()
    is_pure = (
        not traits & {"setups", "calendars", "timing-kernels", "windows"}
        and "makespan" in traits
        and compiled.resources.slot_count == 1
        and not (compiled.operation_release.any() or compiled.free_from.any())
        and sorted(map(tuple, compiled.arcs.tolist())) == routes
        and (lengths == lengths[0]).all()
        and np.array_equal(sizes, np.tile(sizes[first_job], compiled.job_count))
        and np.array_equal(compiled.option_machine, np.tile(machines, compiled.job_count))
        and len(set(machines.tolist())) == len(machines)
        and np.array_equal(compiled.option_duration, compiled.duration.repeat(sizes))
        and (int(compiled.duration.sum()) + 1) << compiled.job_count.bit_length() < 2**31
    )
    return sizes[first_job] if is_pure else None


class IdenticalStages(Struct):
    """It decodes eight orders at once, one in each vector lane.

    A key is a time, with a job's number in its lowest bits. A stage keeps the keys of its machines'
    last jobs sorted. The next job takes the machine of the least key, whose job leaves. So the jobs
    leave in the order of their ends, and the next stage needs no sorting.
    """

    costs: Ints
    scores: Floats
    """By lane: half the makespan, and half the mean of the machines' last ends."""
    _sizes: Ints
    _bits: int
    _steps: Ints32  # by stage and job: its duration and its number, as a key
    _keys: Ints32  # by place and lane
    _additions: Ints32
    _machines: Ints32

    def __init__(self, compiled: CompiledShop, sizes: np.ndarray, is_mirrored: bool) -> None:
        jobs = compiled.job_count
        self._compiled = compiled
        self._stages = list(range(len(sizes)))[:: -1 if is_mirrored else 1]
        self._is_mirrored = is_mirrored
        self._sizes = sizes[self._stages].clip(max=jobs)
        self._bits = jobs.bit_length()
        durations = compiled.duration.reshape(jobs, -1).T[self._stages]
        self._steps = ((durations << self._bits) + np.arange(jobs)).ravel()
        self._keys = np.zeros((jobs + self._sizes.sum()) * LANES, np.int32)
        self._additions = np.zeros(jobs * LANES, np.int32)
        self._machines = np.zeros(self._sizes.max() * LANES, np.int32)
        self.costs, self.scores = np.zeros(LANES, np.int64), np.zeros(LANES)

    @kernel
    def decode(self, orders: Ints32) -> None:
        """Set `costs` and `scores` for the orders, which go by place and lane."""
        keys, additions, machines = self._keys, self._additions, self._machines
        length, job_mask = len(orders), (1 << self._bits) - 1
        for index in range(length):
            keys[index] = orders[index]
        for lane in range(LANES):
            self.scores[lane] = 0
        first = machine_count = 0
        for stage in range(len(self._sizes)):
            width = int(self._sizes[stage]) * LANES
            steps, arrivals = self._steps[stage * length // LANES :], keys[first : first + length]
            for index in range(length):
                additions[index] = steps[np.uint32(arrivals[index] & job_mask)]
            for index in range(width):
                machines[index] = 0
            for place in range(0, length, LANES):
                leaving = load_lanes(machines, 0)
                key = max_lanes(leaving, load_lanes(arrivals, place)) & ~job_mask
                key = key + load_lanes(additions, place)
                store_lanes(arrivals, place, leaving)
                for machine in range(LANES, width, LANES):
                    other = load_lanes(machines, machine)
                    store_lanes(machines, machine - LANES, min_lanes(key, other))
                    key = max_lanes(key, other)
                store_lanes(machines, width - LANES, key)
            for index in range(width):
                keys[first + length + index] = machines[index]
                self.scores[index % LANES] += machines[index] >> self._bits
            first += width  # the first to leave a stage are its empty machines' zeros
            machine_count += width // LANES
        for lane in range(LANES):
            self.costs[lane] = keys[first + length - LANES + lane] >> self._bits
            self.scores[lane] = (self.costs[lane] + self.scores[lane] / machine_count) / 2

    def draft(self, order: np.ndarray) -> Draft:
        """The plan of one order. It has no starts, as the graph times it."""
        compiled, count = self._compiled, self._compiled.operation_count
        option = np.zeros(count + 1, np.int32)
        arrivals, placed = [(0, job) for job in order.tolist()], []
        for stage, size in zip(self._stages, self._sizes.tolist(), strict=True):
            machines, left = [(0, 0, machine) for machine in range(size)], []
            for arrival, job in arrivals:
                number = job * len(self._stages) + stage
                free, leaving, machine = machines[0]
                end = max(free, arrival) + int(compiled.duration[number])
                heapq.heapreplace(machines, (end, job, machine))
                left.append((free, leaving))
                placed.append(number + 1)
                option[number + 1] = compiled.option_start[number] + machine
            arrivals = [*left, *(key[:2] for key in sorted(machines))][size:]
        operations = np.array(placed[:: -1 if self._is_mirrored else 1], np.int32)
        return Draft(operations, np.zeros(count + 1, np.int64), option)
