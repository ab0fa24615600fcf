"""The track-assignment problem: a classification track for each cut (Zhang et al., 2018)."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import AssignmentView, Cut, Track, TrackAssignmentInstance
    from .problem import TrackAssignment

__all__ = ["AssignmentView", "Cut", "Track", "TrackAssignment", "TrackAssignmentInstance"]
__getattr__ = on_first_use(__name__, __all__)
