"""The instance and plan formats, and the round that an instance asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shuntlab.framework import Floats, InputError, Ints, Struct
from shuntlab.framework.files import Boolean, Columns, Count, Id, Model, PlanModel
from shuntlab.problems.run_times import MOST_PLACES, Section, StationInstance

MOST_SITES = MOST_PLACES - 1


class Task(Model):
    """Wagons to place at a site, to take from it, or to transfer from it `to` another."""

    do: Literal["place", "take", "transfer"]
    site: Id
    to: Id | None = None
    wagons: Count

    @model_validator(mode="after")
    def _target(self) -> Self:
        if (self.do == "transfer") != (self.to is not None):
            raise InputError('a transfer, and only a transfer, has a "to"')
        return self


class SidingRouteInstance(StationInstance):
    """One locomotive visits each site that has a task, once, and returns to the station."""

    tasks: list[Task] = Field(min_length=1, max_length=100_000)
    placing_together: Boolean = False


class RoutePlan(PlanModel):
    route: Annotated[list[Id], Columns("place")]


class RouteView(Struct):
    """A route, for a `Term` or a `Rule`. Sites are numbered as in the problem's `sites`.

    - `order` has the sites as they are visited.
    - `arrival` has, for each site, the minutes from leaving the station to reaching it.
    - `load` has, for each site, the wagons that are coupled on leaving it.
    - `minutes` is the time of the whole route.
    """

    order: Annotated[Ints, "sites"]
    arrival: Annotated[Floats, "sites"]
    load: Annotated[Ints, "sites"]
    minutes: float = 0.0


@dataclass(frozen=True)
class Round:
    """What is to be routed. `minutes` has a row for each site, then the start and the end."""

    sites: Sequence[str]
    start: str
    end: str
    minutes: Floats
    precedences: Sequence[tuple[str, str]] = ()
    together: frozenset[str] = frozenset()
    """The sites that must be visited in one stretch."""
    tasks: Sequence[Task] = ()
    layout: Sequence[Section] = ()
    coordinates: Floats | None = None

    def __post_init__(self) -> None:
        earlier: dict[str, list[str]] = {}
        for first, second in self.precedences:
            earlier.setdefault(second, []).append(first)
        try:
            TopologicalSorter(earlier).prepare()
        except CycleError as error:
            kind, place = ("transfers", "tasks") if self.tasks else ("precedences", "")
            cycle = " -> ".join(error.args[1])
            raise InputError(f"the {kind} form a cycle: {cycle}", place) from None

    @property
    def places(self) -> list[str]:
        return [*self.sites, self.start, self.end]


def round_of(instance: SidingRouteInstance) -> Round:
    mentions = [
        (f"tasks[{number}].{key}", site)
        for number, task in enumerate(instance.tasks)
        for key, site in (("site", task.site), ("to", task.to))
        if site is not None
    ]
    instance.require_places(mentions)
    for where, site in mentions:
        if site == instance.station:
            raise InputError(f"{site!r} is the station, not a site", where)
    sites = list(dict.fromkeys(site for _, site in mentions))
    if len(sites) > MOST_SITES:
        raise InputError(f"{len(sites)} sites are above the limit of {MOST_SITES}", "tasks")
    receiving = {task.to or task.site for task in instance.tasks if task.do != "take"}
    return Round(
        sites=sites,
        start=instance.station,
        end=instance.station,
        minutes=instance.run_times([*sites, instance.station, instance.station]),
        precedences=[(task.site, task.to) for task in instance.tasks if task.to],
        together=frozenset(receiving if instance.placing_together else ()),
        tasks=instance.tasks,
        layout=instance.layout or (),
    )
