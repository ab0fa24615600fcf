"""An assignment as a yard master reads it: by track, and by outbound train."""

from itertools import groupby

from shuntlab.framework import Table

from .checker import reach, replay
from .model import Cut, TrackAssignmentInstance


def describe_assignment(
    instance: TrackAssignmentInstance, assignment: dict[str, str]
) -> list[Table]:
    stage = replay(instance, assignment)
    tracks = [
        (track.id, history.kind, history.peak, track.capacity, _by_train(history.cuts))
        for track, history in zip(instance.tracks, stage.tracks.values(), strict=True)
    ]
    staying = set(instance.staying)
    trains = [
        (
            train + (" (stays)" if train in staying else ""),
            sum(cut.cars for part in parts.values() for cut in part),
            len(parts) - 1,
            " + ".join(f"{track} [{_destinations(part)}]" for track, part in parts.items()),
        )
        for train, parts in stage.trains.items()
    ]
    return [
        Table("Tracks", ("track", "kind", "most cars", "capacity", "trains (cuts)"), tracks),
        Table("Outbound trains", ("train", "cars", "couplings", "tracks [destinations]"), trains),
    ]


def _by_train(cuts: list[Cut]) -> str:
    runs = groupby(cuts, lambda cut: cut.outbound)
    return ", ".join(f"{train} ({' '.join(cut.id for cut in run)})" for train, run in runs)


def _destinations(part: list[Cut]) -> str:
    near, far = reach(part)
    return f"{near:g}" if near == far else f"{near:g} to {far:g}"
