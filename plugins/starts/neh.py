import numpy as np

from shopsearch.core import Search, Start
from shopsearch.plugins.problems.flowshop import JobSequence, Lineup


class Neh(Start):
    """Insert the jobs, longest first, each in its best place."""

    name = "neh"
    citation = "Nawaz, Enscore and Ham 1983"
    representation = (JobSequence, Lineup)

    def build(self, search: Search) -> None:
        sequence = search.state
        assert isinstance(sequence, JobSequence | Lineup)
        work = sequence.line.duration[:-1].sum(axis=1)
        sequence.order[:], sequence.length = np.argsort(-work, kind="stable"), 0
        while sequence.restore_one():
            pass
