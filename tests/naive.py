"""Slow, plain versions of the job-shop kernels. A solution is a dict of machine sequences."""

import graphlib
import itertools

from shopsearch.plugins.problems.jobshop import LEFT, RIGHT


class Plain:
    def __init__(self, shop, sequences):
        self.shop, self.sequences = shop, sequences
        self.job = dict(enumerate(shop.job.tolist(), 1))
        self.duration = dict(enumerate(shop.duration.tolist(), 1))
        self.job_arcs = [(x, x + 1) for x in self.job if self.job.get(x + 1) == self.job[x]]
        self.machine_arcs = [arc for s in sequences.values() for arc in itertools.pairwise(s)]
        self.head = self._longest(self.job_arcs + self.machine_arcs)
        self.is_acyclic = self.head is not None
        if self.is_acyclic:
            self.tail = self._longest([(b, a) for a, b in self.job_arcs + self.machine_arcs])
            self.makespan = max(self.head[x] + self.duration[x] for x in self.job)

    def _longest(self, arcs):
        before = {x: [a for a, b in arcs if b == x] for x in self.job}
        try:
            order = list(graphlib.TopologicalSorter(before).static_order())
        except graphlib.CycleError:
            return None
        length = {}
        for x in order:
            length[x] = max((length[a] + self.duration[a] for a in before[x]), default=0)
        return length

    def end(self, x):
        return self.head[x] + self.duration[x] if x else 0

    def rest(self, x):
        return self.tail[x] + self.duration[x] if x else 0

    def job_prev(self, x):
        return x - 1 if (x - 1, x) in self.job_arcs else 0

    def job_next(self, x):
        return x + 1 if (x, x + 1) in self.job_arcs else 0

    def locate(self, u, v):
        machine = next(m for m, sequence in self.sequences.items() if u in sequence)
        sequence = self.sequences[machine]
        return machine, sequence, sequence.index(u), sequence.index(v)

    def reordered(self, kind, u, v):
        _, sequence, first, last = self.locate(u, v)
        segment = sequence[first : last + 1]
        return [*segment[1:], u] if kind == RIGHT else [v, *segment[:-1]]

    def moved(self, kind, u, v):
        machine, sequence, first, last = self.locate(u, v)
        changed = sequence[:first] + self.reordered(kind, u, v) + sequence[last + 1 :]
        return Plain(self.shop, self.sequences | {machine: changed})

    def is_legal(self, kind, u, v):
        moving = u if kind == RIGHT else v
        return [self.job[x] for x in self.reordered(kind, u, v)].count(self.job[moving]) == 1

    def is_safe(self, kind, u, v):
        if kind == RIGHT:
            return self.rest(v) >= self.rest(self.job_next(u))
        return self.end(u) >= self.end(self.job_prev(v))

    def all_moves(self):
        pairs = (pair for s in self.sequences.values() for pair in itertools.combinations(s, 2))
        return [(kind, u, v) for u, v in pairs for kind in (RIGHT, LEFT)]

    def estimate(self, kind, u, v):
        _, sequence, first, last = self.locate(u, v)
        segment, heads, tails = self.reordered(kind, u, v), {}, {}
        time = self.end(sequence[first - 1] if first else 0)
        for x in segment:
            heads[x] = max(time, self.end(self.job_prev(x)))
            time = heads[x] + self.duration[x]
        time = self.rest([*sequence, 0][last + 1])
        for x in reversed(segment):
            tails[x] = max(time, self.rest(self.job_next(x)))
            time = tails[x] + self.duration[x]
        return max(heads[x] + self.duration[x] + tails[x] for x in segment)

    def neighborhood(self, name, blocks):
        moves = [move for move in self._definition(name, blocks) if self.is_legal(*move)]
        return {(RIGHT if (u, v) in self.machine_arcs else kind, u, v) for kind, u, v in moves}

    def _definition(self, name, blocks):
        if name == "adjacent":
            yield from ((RIGHT, u, v) for u, v in self.machine_arcs)
        if name == "N1":
            arcs = self.machine_arcs
            yield from (
                (RIGHT, u, v) for u, v in arcs if self.end(u) + self.rest(v) == self.makespan
            )
        for block in (block for block in blocks if len(block) > 1):
            opens, closes = block is blocks[0], block is blocks[-1]
            swaps = [(RIGHT, u, v) for u, v in itertools.pairwise(block)]
            to_back = [(RIGHT, x, block[-1]) for x in block[:-1]]
            to_front = [(LEFT, block[0], x) for x in block[1:]]
            inward = [m for x in block[1:-1] for m in [(RIGHT, block[0], x), (LEFT, x, block[-1])]]
            if name == "H_B":
                yield from swaps
            if name == "H_M":
                yield from [swaps[0], swaps[-1]]
            if name == "H_N":
                yield from [swaps[0]] * (not opens) + [swaps[-1]] * (not closes)
            if name == "H":
                yield from to_front * (not opens) + to_back * (not closes)
            if name in ("H_V", "N7"):
                candidates = to_back + to_front + inward * (name == "N7")
                yield from (move for move in candidates if self.is_safe(*move))
            if name == "N7-pruned":
                for move in filter(lambda move: self.is_safe(*move), to_back + to_front + inward):
                    new_first, new_last = move[1] == block[0], move[2] == block[-1]
                    if (new_first and not opens) or (new_last and not closes):
                        yield move
            if name == "H_D":
                for place, x in enumerate(block):
                    forward = [(RIGHT, x, v) for v in block[place + 1 :]]
                    backward = [(LEFT, u, x) for u in reversed(block[:place])]
                    for moves in (forward, backward):
                        yield from [m for m in moves if self.moved(*m).is_acyclic][-1:]


def distance(first, second):
    pairs = (pair for sequence in first.values() for pair in itertools.combinations(sequence, 2))
    place = {x: sequence.index(x) for sequence in second.values() for x in sequence}
    return sum(place[a] > place[b] for a, b in pairs)


def optimum(shop):
    """By trying every order on every machine."""
    queues = {}
    for operation, machine in enumerate(shop.machine.tolist(), 1):
        queues.setdefault(machine, []).append(operation)
    choices = itertools.product(*(itertools.permutations(queue) for queue in queues.values()))
    solutions = (Plain(shop, dict(enumerate(choice))) for choice in choices)
    return min(solution.makespan for solution in solutions if solution.is_acyclic)
