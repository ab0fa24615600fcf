"""The instance and plan formats."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from shuntlab.framework import Floats, InputError, Ints, Struct
from shuntlab.framework.files import (
    Amount,
    Columns,
    Count,
    Id,
    Instance,
    Model,
    PlanModel,
    PositiveCount,
    Time,
    index_of,
    unknown,
)

MOST_STATIONS = 300
MOST_LOCOMOTIVES = 200
MOST_CARS = 25_000


def _form(travel: Any) -> str:
    return "matrix" if isinstance(travel, list | tuple) else "number"


# Told apart by form, so that a fault inside a matrix is not reported as "not a number".
Travel = Annotated[
    Annotated[Amount, Tag("number")]
    | Annotated[list[list[Amount]], Field(max_length=MOST_STATIONS), Tag("matrix")],
    Discriminator(_form),
    Columns(labels="stations"),
]


class Order(Model):
    """Cars to carry between two stations. The file's "from" is `origin` here."""

    origin: Id = Field(alias="from")
    to: Id
    release: Time
    cars: Count = 1


class ShuttleInstance(Instance):
    """Locomotives carry cars from origin to destination, for the least sum of arrival times."""

    stations: list[Id] = Field(min_length=2, max_length=MOST_STATIONS)
    travel: Travel
    capacity: PositiveCount
    locomotives: Annotated[list[Id], Columns("station")] = Field(
        min_length=1, max_length=MOST_LOCOMOTIVES
    )
    orders: list[Order] = Field(max_length=MOST_CARS)

    @model_validator(mode="after")
    def _known_stations(self) -> Self:
        known = index_of(self.stations, "stations", "station")
        mentions = [(f"locomotives[{n}]", home) for n, home in enumerate(self.locomotives)]
        for n, order in enumerate(self.orders):
            mentions += [(f"orders[{n}].from", order.origin), (f"orders[{n}].to", order.to)]
        for place, station in mentions:
            if station not in known:
                raise InputError(unknown("station", station, known), place)
        return self

    @model_validator(mode="after")
    def _square_travel(self) -> Self:
        if isinstance(self.travel, list):
            count = len(self.stations)
            if len(self.travel) != count:
                raise InputError(f"has {len(self.travel)} rows for {count} stations", "travel")
            for n, row in enumerate(self.travel):
                if len(row) != count:
                    raise InputError(f"has {len(row)} entries for {count} stations", f"travel[{n}]")
        return self

    @model_validator(mode="after")
    def _sensible_orders(self) -> Self:
        for n, order in enumerate(self.orders):
            if order.origin == order.to:
                raise InputError(f"goes from {order.to!r} to the same station", f"orders[{n}]")
        if self.cars > MOST_CARS:
            raise InputError(f"{self.cars} cars are above the limit of {MOST_CARS}", "orders")
        return self

    @property
    def cars(self) -> int:
        return sum(order.cars for order in self.orders)

    def minutes(self, origin: int, target: int) -> float:
        """The travel time between two stations, given by their places in `stations`."""
        if origin == target:
            return 0.0
        return self.travel[origin][target] if isinstance(self.travel, list) else self.travel


class Trip(PlanModel):
    origin: Id = Field(alias="from")
    to: Id
    # Wider than an instance's times: trips add up, and one before time 0 breaks a rule.
    depart: Annotated[float, Field(strict=True, ge=-1e18, le=1e18)] | Time
    cars: Count


class Duty(PlanModel):
    trips: list[Trip]


class ShuttlePlan(PlanModel):
    locomotives: list[Duty]


class ShuttleView(Struct):
    """A plan, for a `Term` or a `Rule`. Orders and locomotives are numbered as listed.

    - `arrival` has each car's time at its destination. An order's cars stand together.
    - `delivered` has, for each order, when its last car arrives; 0 if it has none.
    - `running` has each locomotive's minutes of travel, and `running_empty` those without cars.
    - `loaded_trips` counts each locomotive's trips with cars, and `finish` is when its last ends.
    """

    arrival: Annotated[Floats, "cars"]
    delivered: Annotated[Floats, "orders"]
    running: Annotated[Floats, "fleet"]
    running_empty: Annotated[Floats, "fleet"]
    loaded_trips: Annotated[Ints, "fleet"]
    finish: Annotated[Floats, "fleet"]
