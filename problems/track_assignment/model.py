"""The instance and plan formats."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shuntlab.framework import Flags, InputError, Ints, Struct
from shuntlab.framework.files import (
    Amount,
    Boolean,
    ById,
    Columns,
    Count,
    Id,
    Instance,
    Model,
    PlanModel,
    PositiveCount,
    index_of,
    unknown,
)

MOST_CUTS = 20_000
MOST_TRACKS = 2_000
MOST_TRAINS = 100_000
MOST_CHOICES = 4_000_000
"""Cuts times tracks."""


class Track(Model):
    """A classification track, with the cars that it holds."""

    id: Id
    capacity: Count


class Cut(Model):
    """Cars that roll together."""

    id: Id
    inbound: Id
    outbound: Id
    destination: Annotated[float, Field(strict=True, ge=-1e15, le=1e15, allow_inf_nan=False)]
    cars: Count
    track: Id | None = None


class TrackAssignmentInstance(Instance):
    """Each cut goes to one classification track, which it holds until its train is pulled out."""

    tracks: list[Track] = Field(min_length=1, max_length=MOST_TRACKS)
    sequence: Annotated[list[Id], Columns("train")] = Field(max_length=MOST_TRAINS)
    staying: Annotated[list[Id], Columns("train")] = Field([], max_length=MOST_TRAINS)
    cuts: list[Cut] = Field(max_length=MOST_CUTS)
    dirty_weight: Amount = 1.0
    block_sequence: Boolean = True
    max_tracks_per_train: PositiveCount | None = None

    @property
    def events(self) -> list[str]:
        """Every train, in the order in which it is humped or pulled out."""
        return [*self.sequence, *self.staying]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_size(len(self.cuts), len(self.tracks), "cuts")
        index_of((track.id for track in self.tracks), "tracks")
        index_of((cut.id for cut in self.cuts), "cuts")
        self._require_trains()
        self._require_tracks()
        return self

    def _require_trains(self) -> None:
        humped = index_of(self.sequence, "sequence", "train")
        turn = index_of(self.events, "staying", "train")
        inbound = {cut.inbound for cut in self.cuts}
        for number, cut in enumerate(self.cuts):
            place = f"cuts[{number}]"
            for key, train in (("inbound", cut.inbound), ("outbound", cut.outbound)):
                if train not in turn:
                    raise InputError(unknown("train", train, turn), f"{place}.{key}")
            if cut.inbound not in humped:
                cause = f"the train {cut.inbound!r} is staying, so it is never humped"
                raise InputError(cause, f"{place}.inbound")
            if cut.outbound in inbound:
                cause = f"the train {cut.outbound!r} is both inbound and outbound"
                raise InputError(cause, f"{place}.outbound")
            if turn[cut.outbound] < turn[cut.inbound]:
                raise InputError(
                    f"the cut {cut.id!r} would leave with {cut.outbound!r}"
                    f" before it is humped with {cut.inbound!r}",
                    place,
                )

    def _require_tracks(self) -> None:
        capacity = {track.id: track.capacity for track in self.tracks}
        longest = max(capacity.values())
        for number, cut in enumerate(self.cuts):
            if cut.track is not None and cut.track not in capacity:
                raise InputError(unknown("track", cut.track, capacity), f"cuts[{number}].track")
            room = longest if cut.track is None else capacity[cut.track]
            if cut.cars > room:
                track = "the longest track" if cut.track is None else f"its track {cut.track!r}"
                cause = f"the cut {cut.id!r} has {cut.cars} cars, but {track} holds {room}"
                raise InputError(cause, f"cuts[{number}].cars")


class AssignmentPlan(PlanModel):
    assignment: Annotated[ById[Id], Columns("cut", "track")]


class AssignmentView(Struct):
    """A plan, for a `Term` or a `Rule`. Cuts and tracks are numbered as listed.

    - `track` has each cut's track.
    - `dirty` says which tracks are, and `peak` has the most cars that each ever holds.
    - `parts` has the number of tracks of each outbound train that has cuts, in leaving order.
    """

    track: Annotated[Ints, "cuts"]
    dirty: Annotated[Flags, "tracks"]
    peak: Annotated[Ints, "tracks"]
    parts: Annotated[Ints, "trains"]


def require_size(cuts: int, tracks: int, place: str) -> None:
    for count, what, limit in (
        (cuts, "cuts", MOST_CUTS),
        (tracks, "tracks", MOST_TRACKS),
        (cuts * tracks, "pairs of a cut and a track", MOST_CHOICES),
    ):
        if count > limit:
            raise InputError(f"{count} {what} are above the limit of {limit}", place)
