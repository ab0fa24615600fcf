"""The instance and plan formats, and the station that an instance describes."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shuntlab.framework import Floats, InputError, Ints, Struct
from shuntlab.framework.files import (
    TOLERANCE,
    Amount,
    Boolean,
    Columns,
    Count,
    Id,
    Model,
    PlanModel,
    PositiveCount,
    Time,
    index_of,
    unknown,
)
from shuntlab.problems.run_times import StationInstance

MOST_GROUPS = 2_000
MOST_OPERATIONS = 6_000
MOST_SITES = 1_000
MOST_WINDOWS = 50_000

SAME_TIME = 0.9995 * TOLERANCE
"""Times within this are equal. It is just so low that rounding never decides a sixth decimal."""


class Minutes(Model):
    select: Amount
    split: Amount
    collect: Amount
    position: Amount
    cross: Amount


class Site(Model):
    """A goods site, with the wagons that it holds."""

    id: Id
    capacity: Count


class Branch(Model):
    """The sites that one batch can serve."""

    id: Id
    crosses_main: Boolean = False
    sites: list[Site] = Field(max_length=MOST_SITES)


class Group(Model):
    """Wagons that go along their path together."""

    id: Id
    wagons: PositiveCount
    path: Annotated[list[Id], Columns("place")] = Field(min_length=2, max_length=MOST_SITES + 2)
    ready: Time | None = None
    handling: Annotated[list[Amount], Columns("minutes")] = Field([], max_length=MOST_SITES)
    due: Time | None = None

    @model_validator(mode="after")
    def _handling_fits(self) -> Self:
        if len(self.handling) != (inner := len(self.path) - 2):
            cause = f"needs one time for each inner site of the path: {inner}"
            raise InputError(f"{cause}, not {len(self.handling)}", "handling")
        return self


class WagonDeliveryInstance(StationInstance):
    """One locomotive delivers and fetches wagon groups in batches, one branch at a time."""

    period: tuple[Time, Time]
    traction: PositiveCount
    minutes: Minutes
    windows: list[tuple[Time, Time]] | None = Field(None, max_length=MOST_WINDOWS)
    branches: list[Branch] = Field(min_length=1, max_length=MOST_SITES)
    groups: list[Group] = Field(min_length=1, max_length=MOST_GROUPS)

    @model_validator(mode="after")
    def _spans_run_forward(self) -> Self:
        windows = {f"windows[{number}]": span for number, span in enumerate(self.windows or ())}
        for place, (begins, ends) in ({"period": self.period} | windows).items():
            if ends < begins - SAME_TIME:
                raise InputError(f"ends at {ends:g}, before it begins at {begins:g}", place)
        return self


class Step(PlanModel):
    do: Literal["deliver", "fetch"]
    group: Id
    site: Id

    def __str__(self) -> str:
        return f"{self.do} {self.group} at {self.site}"


class Batch(PlanModel):
    # A start outside the period breaks a rule, not the format.
    start: Time | Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
    ops: list[Step]


class BatchPlan(PlanModel):
    batches: list[Batch]


class DeliveryView(Struct):
    """A plan, for a `Term` or a `Rule`. Operations are numbered as in the problem's `steps`.

    - `start` and `end` have the times of the batches, of which the first `batches` are run.
    - `batch` has each operation's batch, `done` when it ends, and `load` the wagons coupled then.
    - `finished` has, for each group as listed, the end of the batch with its last operation.
    """

    start: Annotated[Floats, "ops"]
    end: Annotated[Floats, "ops"]
    batch: Annotated[Ints, "ops"]
    done: Annotated[Floats, "ops"]
    load: Annotated[Ints, "ops"]
    finished: Annotated[Floats, "groups"]
    batches: int = 0


class Station:
    """An instance whose parts agree with each other, with its look-up tables."""

    def __init__(self, instance: WagonDeliveryInstance) -> None:
        self.instance = instance
        self.id = instance.station
        sites = _sites(instance)
        self.capacity = {site.id: site.capacity for site in sites}
        self.branch = {site.id: branch for branch in instance.branches for site in branch.sites}
        self.place = index_of([self.id, *self.capacity], "branches")
        """Each place's row in `runs`; the station's is 0."""
        index_of((group.id for group in instance.groups), "groups", "group")
        self.groups = {group.id: group for group in instance.groups}
        for number, group in enumerate(instance.groups):
            self._require_possible(group, f"groups[{number}]")
        self.steps = {group.id: self._steps(group) for group in instance.groups}
        """Each group's operations, in the order of its path."""
        self.standing: Counter[str] = Counter()
        """The wagons at each site at the period's start."""
        for group in instance.groups:
            self.standing[group.path[0]] += group.wagons
        del self.standing[self.id]
        self._require_room()
        self.windows = None if instance.windows is None else _joined(instance.windows)
        self.runs = instance.run_times(list(self.place))

    def ready(self, group: Group) -> float:
        return self.instance.period[0] if group.ready is None else group.ready

    def _steps(self, group: Group) -> list[Step]:
        steps = [
            Step.model_construct(do=do, group=group.id, site=site)
            for site in group.path
            for do in ("deliver", "fetch")
        ]
        return [step for step in steps[1:-1] if step.site != self.id]

    def _require_possible(self, group: Group, place: str) -> None:
        for stop, name in enumerate(group.path):
            if name not in self.place:
                raise InputError(unknown("site", name, self.place), f"{place}.path[{stop}]")
        if self.id in group.path[1:-1]:
            raise InputError(f"the station {self.id!r} may only be at an end", f"{place}.path")
        if not index_of((name for name in group.path if name != self.id), f"{place}.path", "site"):
            raise InputError("has no site", f"{place}.path")
        if group.due is not None and group.path[-1] != self.id:
            cause = f"the group {group.id!r} does not end at the station, so it cannot be due"
            raise InputError(cause, f"{place}.due")
        if group.wagons > (traction := self.instance.traction):
            cause = f"the group {group.id!r} has {group.wagons} wagons, but traction is {traction}"
            raise InputError(cause, f"{place}.wagons")

    def _require_room(self) -> None:
        for site, wagons in self.standing.items():
            if wagons > self.capacity[site]:
                cause = f"{wagons} wagons stand at {site!r} from the start"
                raise InputError(f"{cause}, but its capacity is {self.capacity[site]}", "groups")


def _sites(instance: WagonDeliveryInstance) -> list[Site]:
    index_of((branch.id for branch in instance.branches), "branches", "branch")
    sites = {
        f"branches[{number}].sites[{index}].id": site
        for number, branch in enumerate(instance.branches)
        for index, site in enumerate(branch.sites)
    }
    if len(sites) > MOST_SITES:
        raise InputError(f"{len(sites)} sites are above the limit of {MOST_SITES}", "branches")
    operations = sum(2 * len(g.path) - 2 - g.path.count(instance.station) for g in instance.groups)
    if operations > MOST_OPERATIONS:
        cause = f"{operations} operations are above the limit of {MOST_OPERATIONS}"
        raise InputError(cause, "groups")
    for place, site in sites.items():
        if site.id == instance.station:
            raise InputError(f"{site.id!r} is the station, not a site", place)
    index_of((site.id for site in sites.values()), "branches", "site")
    instance.require_places([(place, site.id) for place, site in sites.items()])
    return list(sites.values())


def _joined(windows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The windows in order, with those that touch or overlap as one."""
    joined: list[tuple[float, float]] = []
    for opens, closes in sorted(windows):
        if joined and opens <= joined[-1][1] + SAME_TIME:
            joined[-1] = (joined[-1][0], max(joined[-1][1], closes))
        else:
            joined.append((opens, closes))
    return joined
