"""Scoring in a run that keeps a front."""

import numpy as np

from ...compiled.arrays import Floats, Genome, Ints
from ...compiled.bound import Bound
from ...compiled.entry import FullScore
from ...compiled.kernel import kernel
from ...compiled.struct import Struct
from ..ledger import Ledger
from .archive import Archive, admit, new_archive
from .goal import Goal
from .weighing import Weighted


class Archiving(Struct):
    """`score` fills `values`, of which those at `places` are the front's objectives."""

    score: Bound
    values: Floats
    signs: Floats
    places: Ints
    archive: Archive
    ledger: Ledger


@kernel
def score_and_archive(archiving: Archiving, genome: Genome) -> FullScore:
    archive, ledger = archiving.archive, archiving.ledger
    score: FullScore = archiving.score(genome)
    for index in range(len(archiving.places)):
        place = archiving.places[index]
        archive.latest[index] = archiving.signs[place] * archiving.values[place]
    if ledger.graded(score[0], score[1]) == 0 and admit(archive, genome):
        ledger.limit = min(ledger.end, ledger.evaluations + 1 + ledger.stall)
    return score


class FrontKeeper:
    """The archive of a run, which the runs inside it on the same problem fill too."""

    def __init__(self, goal: Goal, size: int) -> None:
        encoding, self.names = goal.problem.encoding, goal.front
        self.archive = new_archive(len(self.names), size, encoding.size, encoding.dtype)

    def join(self, weighted: Weighted, ledger: Ledger) -> Archiving:
        assert weighted.weighing
        return Archiving(
            score=weighted.score,
            values=weighted.weighing.values,
            signs=weighted.weighing.signs,
            places=np.array([weighted.names.index(name) for name in self.names], np.int64),
            archive=self.archive,
            ledger=ledger,
        )
