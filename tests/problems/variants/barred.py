import numpy as np

from shuntlab.framework import Rule, Struct, kernel
from shuntlab.problems.track_assignment import TrackAssignment, TrackAssignmentInstance


class BarredInstance(TrackAssignmentInstance):
    barred: list[list[bool]]  # A row for each cut, and a column for each track.


class Bars(Struct):
    table: np.ndarray


@kernel
def misplaced(bars, view):
    return sum([bars.table[cut, track] for cut, track in enumerate(view.track)])


class BarredTracks(TrackAssignment):
    name = "barred-tracks"
    model = BarredInstance
    barred = Rule(misplaced, lambda problem: Bars(table=np.array(problem.instance.barred)))
