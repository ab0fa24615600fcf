"""The instance and plan formats."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shuntlab.framework import Floats, InputError, Ints, Struct
from shuntlab.framework.files import (
    TOLERANCE,
    Amount,
    ById,
    Columns,
    Count,
    Id,
    Instance,
    Model,
    PlanModel,
    Time,
    index_of,
)

STOCK = "stock"
"""What a plan calls the cars that are already sorted."""

MOST_TRAINS = 2000
MOST_DESTINATIONS = 1000
MOST_BLOCKS = 100_000


class Inbound(Model):
    """A train that arrives, with its cars by destination."""

    id: Id
    arrival: Time
    inspect: Amount
    hump: Amount
    weight: Amount = 1.0
    cars: Annotated[ById[Count], Columns("destination", "cars")]


class Outbound(Model):
    """A train of the timetable."""

    id: Id
    departure: Time
    marshal: Amount
    inspect: Amount
    destinations: list[Id] = Field(max_length=MOST_DESTINATIONS)
    max_cars: Count


class Traffic(Instance):
    """The trains and cars of a stage, whatever the yard."""

    stage: tuple[Time, Time]
    stock: Annotated[ById[Count], Columns("destination", "cars")] = Field(default_factory=dict)
    inbound: list[Inbound] = Field(max_length=MOST_TRAINS)
    outbound: list[Outbound] = Field(max_length=MOST_TRAINS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        start, end = self.stage
        if start - end >= TOLERANCE:
            raise InputError(f"it ends at {end:.10g}, before its start at {start:.10g}", "stage")
        index_of((train.id for train in self.outbound), "outbound")
        names = index_of((train.id for train in self.inbound), "inbound")
        if STOCK in names:
            cause = f"{STOCK!r} is what plans call the sorted cars; give the train another id"
            raise InputError(cause, f"inbound[{names[STOCK]}].id")
        moments = [
            *((f"inbound[{n}].arrival", t.id, t.arrival) for n, t in enumerate(self.inbound)),
            *((f"outbound[{n}].departure", t.id, t.departure) for n, t in enumerate(self.outbound)),
        ]
        for place, name, moment in moments:
            if moment - end >= TOLERANCE:
                cause = f"{name} is due at {moment:.10g}, after the stage's end at {end:.10g}"
                raise InputError(cause, place)
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        loads = [self.stock, *(train.cars for train in self.inbound)]
        if (blocks := sum(map(len, loads))) > MOST_BLOCKS:
            cause = f"{blocks} blocks of cars are above the limit of {MOST_BLOCKS}"
            raise InputError(cause, "inbound")
        if (destinations := len(set().union(*loads))) > MOST_DESTINATIONS:
            cause = f"{destinations} destinations are above the limit of {MOST_DESTINATIONS}"
            raise InputError(cause, "inbound")
        return self


class WagonFlowInstance(Traffic):
    """One engine humps the inbound trains, and another forms the timetabled outbound ones."""


class Allocation(PlanModel):
    source: Id = Field(alias="from")
    to: Id
    destination: Id
    # A negative or fractional number is for the checker to name.
    cars: Annotated[float, Field(strict=True, ge=-1e15, le=1e15, allow_inf_nan=False)]


class FlowPlan(PlanModel):
    hump_order: Annotated[list[Id], Columns("train")]
    allocation: list[Allocation]


class FlowView(Struct):
    """A plan, for a `Term` or a `Rule`. Trains are numbered as listed.

    - `hump_at` has when each inbound train's humping starts.
    - `cars` has how many cars each outbound train takes.
    """

    hump_at: Annotated[Floats, "inbound"]
    cars: Annotated[Ints, "outbound"]
