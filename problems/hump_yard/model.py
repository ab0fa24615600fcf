"""The instance and plan formats."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator, model_validator

from shuntlab.framework import Flags, Floats, InputError, Ints, Struct
from shuntlab.framework.files import Amount, Id, Model, PlanModel, PositiveCount, Time
from shuntlab.problems.wagon_flow.model import Allocation, Traffic

MOST_STOPS = 20_000
"""Entries of all outbound trains' `destinations`."""

RESOURCES = (
    "receiving_tracks",
    "arrival_crews",
    "hump_engines",
    "humps",
    "classification_tracks",
    "pullout_engines",
    "departure_tracks",
    "departure_crews",
)
"""What can be short, in the order in which a car meets it."""


class Yard(Model):
    """How many of each resource there are. `None` is no limit."""

    receiving_tracks: PositiveCount | None = None
    arrival_crews: PositiveCount | None = None
    humps: PositiveCount = 1
    hump_engines: PositiveCount = 1
    approach: Amount = 0.0
    classification_tracks: PositiveCount | None = None
    track_cars: PositiveCount | None = None
    pullout_engines: PositiveCount = 1
    departure_tracks: PositiveCount | None = None
    departure_crews: PositiveCount | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.classification_tracks is None) != (self.track_cars is None):
            raise InputError("give both classification_tracks and track_cars, or neither")
        return self

    def tracks_for(self, cars: int) -> int:
        """The classification tracks that one destination's cars take."""
        return -(-cars // self.track_cars) if self.track_cars else int(cars > 0)


class HumpYardInstance(Traffic):
    """Trains are inspected, humped, formed and inspected again, on tracks that fill up."""

    yard: Yard = Field(default_factory=Yard)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        needed = sum(map(self.yard.tracks_for, self.stock.values()))
        if needed > (tracks := self.yard.classification_tracks or needed):
            cause = f"it needs {needed} classification tracks, but the yard has {tracks}"
            raise InputError(cause, "stock")
        if (stops := sum(len(train.destinations) for train in self.outbound)) > MOST_STOPS:
            cause = f"{stops} entries of destinations are above the limit of {MOST_STOPS}"
            raise InputError(cause, "outbound")
        return self


def _any_number(value: Any, as_time: Callable[[Any], float]) -> float:
    return float(value) if type(value) in (int, float) and abs(value) <= 1e15 else as_time(value)


# A time before midnight, or far beyond the stage, is for the checker to judge.
Moment = Annotated[Time, WrapValidator(_any_number)]


class Humping(PlanModel):
    id: Id
    inspect_at: Moment
    hump_at: Moment


class Forming(PlanModel):
    id: Id
    form_at: Moment
    inspect_at: Moment


class YardPlan(PlanModel):
    inbound: list[Humping]
    outbound: list[Forming]
    allocation: list[Allocation]


class YardView(Struct):
    """A plan, for a `Term` or a `Rule`. Trains are numbered as listed.

    - `humped` says which inbound trains are. `inspect_at` and `hump_at` have their starts.
    - `formed` says which outbound trains are. `form_at` has their starts, and `cars` their loads.

    The times of a train that is left out are the stage's end.
    """

    humped: Annotated[Flags, "inbound"]
    inspect_at: Annotated[Floats, "inbound"]
    hump_at: Annotated[Floats, "inbound"]
    formed: Annotated[Flags, "outbound"]
    form_at: Annotated[Floats, "outbound"]
    cars: Annotated[Ints, "outbound"]
