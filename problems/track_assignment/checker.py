"""The rules of an assignment, in plain Python: the stage is played through, train by train."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from shuntlab.framework import Plan, Verdict, Violation
from shuntlab.framework.files import validate

from .model import AssignmentPlan, AssignmentView, Cut, TrackAssignmentInstance

KINDS = ("empty", "clean", "temporary", "dirty")


@dataclass
class TrackHistory:
    """What a track saw: its cuts in rolling order, and its fullest moment."""

    cuts: list[Cut] = field(default_factory=list)
    kind: str = "empty"
    peak: int = 0
    peak_after: str = ""


@dataclass(frozen=True)
class Replay:
    tracks: dict[str, TrackHistory]
    trains: dict[str, dict[str, list[Cut]]]
    """Each outbound train, in leaving order, with its part on each track, in coupling order."""


def check_assignment(instance: TrackAssignmentInstance, plan: Plan) -> Verdict:
    assignment = validate(AssignmentPlan, plan).assignment
    stage = replay(instance, assignment)
    gaps = list(_gaps(instance, assignment))
    violations = [
        *gaps,
        *_pins(instance, assignment),
        *_capacity(instance, stage),
        *_spread(instance, stage),
        *(_block_sequence(stage) if instance.block_sequence else ()),
    ]
    if gaps:
        return Verdict(None, violations)
    kinds = {track: history.kind for track, history in stage.tracks.items()}
    dirty = list(kinds.values()).count("dirty")
    used = sum(len(parts) for parts in stage.trains.values())
    named = {"dirty_tracks": dirty, "couplings": used - len(stage.trains)}
    figures = {"trains": len(stage.trains), **dict(sorted(named.items())), "track_kinds": kinds}
    return Verdict(instance.dirty_weight * dirty + used, violations, figures, objectives=named)


def view_of(instance: TrackAssignmentInstance, assignment: dict[str, str]) -> AssignmentView:
    stage = replay(instance, assignment)
    number = {track: index for index, track in enumerate(stage.tracks)}
    return AssignmentView(
        track=np.array([number[assignment[cut.id]] for cut in instance.cuts], np.int64),
        dirty=np.array([history.kind == "dirty" for history in stage.tracks.values()]),
        peak=np.array([history.peak for history in stage.tracks.values()], np.int64),
        parts=np.array([len(parts) for parts in stage.trains.values()], np.int64),
    )


def replay(instance: TrackAssignmentInstance, assignment: dict[str, str]) -> Replay:
    """Hump and pull out every train. A cut without a known track is left out."""
    turn = {train: number for number, train in enumerate(instance.events)}
    tracks = {track.id: TrackHistory() for track in instance.tracks}
    brought = defaultdict(list)
    for cut in instance.cuts:
        if assignment.get(cut.id) in tracks:
            brought[cut.inbound].append(cut)
    cars_standing: dict[str, dict[str, int]] = {track: {} for track in tracks}
    parts: dict[str, dict[str, list[Cut]]] = defaultdict(dict)
    trains = {}
    for train in instance.events:
        for cut in brought[train]:
            track = assignment[cut.id]
            history, standing = tracks[track], cars_standing[track]
            standing[cut.outbound] = standing.get(cut.outbound, 0) + cut.cars
            if any(turn[other] > turn[cut.outbound] for other in standing):
                kind = "dirty"
            else:
                kind = "temporary" if len(standing) > 1 else "clean"
            history.kind = max(history.kind, kind, key=KINDS.index)
            history.cuts.append(cut)
            if (cars := sum(standing.values())) > history.peak:
                history.peak, history.peak_after = cars, train
            parts[cut.outbound].setdefault(track, []).append(cut)
        if train in parts:
            trains[train] = dict(sorted(parts[train].items(), key=lambda item: reach(item[1])))
            for track in parts[train]:
                del cars_standing[track][train]
    return Replay(tracks, trains)


def reach(part: list[Cut]) -> tuple[float, float]:
    """The nearest and the farthest destination of a part."""
    return min(cut.destination for cut in part), max(cut.destination for cut in part)


def _gaps(instance: TrackAssignmentInstance, assignment: dict[str, str]) -> Iterator[Violation]:
    tracks = {track.id for track in instance.tracks}
    cuts = {cut.id for cut in instance.cuts}
    for cut in instance.cuts:
        if cut.id not in assignment:
            yield Violation("assignment", f"cut {cut.id}", "has no track")
    for name, track in assignment.items():
        if name not in cuts:
            yield Violation("assignment", f"cut {name}", "is not in the instance")
        elif track not in tracks:
            yield Violation("assignment", f"cut {name}", f"is on the unknown track {track}")


def _pins(instance: TrackAssignmentInstance, assignment: dict[str, str]) -> Iterator[Violation]:
    for cut in instance.cuts:
        if cut.track is not None and assignment.get(cut.id, cut.track) != cut.track:
            message = f"is on track {assignment[cut.id]}, but is pinned to track {cut.track}"
            yield Violation("pinned", f"cut {cut.id}", message)


def _capacity(instance: TrackAssignmentInstance, stage: Replay) -> Iterator[Violation]:
    for track in instance.tracks:
        history = stage.tracks[track.id]
        if history.peak > track.capacity:
            yield Violation(
                "capacity",
                f"track {track.id}",
                f"holds {history.peak} cars once {history.peak_after} is humped,"
                f" but has room for {track.capacity}",
            )


def _spread(instance: TrackAssignmentInstance, stage: Replay) -> Iterator[Violation]:
    limit = instance.max_tracks_per_train
    for train, parts in stage.trains.items():
        if limit is not None and len(parts) > limit:
            message = f"is on {len(parts)} tracks, but may use {limit}"
            yield Violation("max_tracks_per_train", f"train {train}", message)


def _block_sequence(stage: Replay) -> Iterator[Violation]:
    for train, parts in stage.trains.items():
        for track, part in parts.items():
            for ahead, cut in pairwise(part):
                if cut.destination < ahead.destination:
                    yield Violation(
                        "block_sequence",
                        f"train {train}, track {track}",
                        f"cut {cut.id} for destination {cut.destination:g} rolls in behind"
                        f" cut {ahead.id} for destination {ahead.destination:g}",
                    )
        for first, second in pairwise(parts):
            (near, far), (next_near, next_far) = reach(parts[first]), reach(parts[second])
            if next_near < far:
                yield Violation(
                    "block_sequence",
                    f"train {train}",
                    f"its parts on track {first} (destinations {near:g} to {far:g}) and track"
                    f" {second} ({next_near:g} to {next_far:g}) cannot be coupled in order",
                )
