"""The rules of a plan, in plain Python: the batches are played through in turn."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from shuntlab.framework import Plan, Verdict, Violation
from shuntlab.framework.files import validate
from shuntlab.operators import with_scratch
from shuntlab.problems.rounding import tidy

from .model import SAME_TIME, Batch, BatchPlan, DeliveryView, Station, Step

PARTS = ("running_and_handling", "waiting_for_goods", "waiting_for_main_line")
_WAITS = {"wait for goods": PARTS[1], "wait for the main line": PARTS[2]}


@dataclass(frozen=True)
class Activity:
    kind: str
    begins: float
    ends: float
    step: Step | None = None
    load: int = 0
    """The wagons coupled when it ends."""


@dataclass
class Trip:
    """A batch as it runs."""

    branch: str
    start: float
    end: float
    load: int = 0
    activities: list[Activity] = field(default_factory=list)

    def spend(self, kind: str, minutes: float, step: Step | None = None) -> None:
        self.activities.append(Activity(kind, self.end, self.end + minutes, step, self.load))
        self.end += minutes

    def parts(self) -> dict[str, float]:
        parts = dict.fromkeys(PARTS, 0.0)
        for activity in self.activities:
            parts[_WAITS.get(activity.kind, PARTS[0])] += activity.ends - activity.begins
        return parts


class Replay:
    """The station as one batch after another runs, and the rules that they break."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.instance = station.instance
        self.trips: list[Trip] = []
        self.violations: list[Violation] = []
        self.standing = Counter(station.standing)
        self.free_at = {name: station.ready(group) for name, group in station.groups.items()}
        """When each group is ready, or handled where it was last delivered."""
        self.finished: dict[str, float] = {}
        """When the last batch that has moved each group ends."""
        self._where = ""

    def run(self, batch: Batch, number: int) -> Trip:
        """Run a batch that has operations, all of them known."""
        station, minutes = self.station, self.instance.minutes
        self._where = f"batch {number}"
        branch = station.branch[batch.ops[0].site]
        trip = Trip(branch.id, batch.start, batch.start)
        self._check_route(batch)
        self._leave(trip, batch)
        if branch.crosses_main:
            self._cross(trip)
        place = station.place[station.id]
        for step in batch.ops:
            trip.spend("run", float(station.runs[place, station.place[step.site]]))
            place = station.place[step.site]
            self._work(trip, step)
        trip.spend("run", float(station.runs[place, station.place[station.id]]))
        if branch.crosses_main:
            self._cross(trip)
        if trip.load > 0:
            trip.spend("split", minutes.split)
        self._check_end(trip, batch)
        self.finished.update((step.group, trip.end) for step in batch.ops)
        self.trips.append(trip)
        return trip

    def _breaks(self, rule: str, message: str) -> None:
        self.violations.append(Violation(rule, self._where, message))

    def _check_route(self, batch: Batch) -> None:
        branches = dict.fromkeys(self.station.branch[step.site].id for step in batch.ops)
        if len(branches) > 1:
            self._breaks("branch", f"works in more than one branch: {', '.join(branches)}")
        visits = Counter(site for site, _ in groupby(step.site for step in batch.ops))
        for site, count in visits.items():
            if count > 1:
                self._breaks("visit", f"visits {site} {count} times")

    def _leave(self, trip: Trip, batch: Batch) -> None:
        starts = f"starts at {trip.start:.10g}"
        if trip.start < (begins := self.instance.period[0]) - SAME_TIME:
            self._breaks("overlap", f"{starts}, before the period begins at {begins:.10g}")
        if self.trips and trip.start < (busy := self.trips[-1].end) - SAME_TIME:
            self._breaks("overlap", f"{starts}, before the previous batch ends at {busy:.10g}")
        first_steps = {step.group: step for step in reversed(batch.ops)}
        for name, step in first_steps.items():
            if step.do == "deliver":
                group = self.station.groups[name]
                trip.load += group.wagons
                if group.ready is not None and trip.start < group.ready - SAME_TIME:
                    self._breaks("ready", f"{starts}, before {name} is ready at {group.ready:.10g}")
        if trip.load > 0:
            trip.spend("select", self.instance.minutes.select)
        self._check_load(trip, "on leaving the station")

    def _cross(self, trip: Trip) -> None:
        minutes, windows = self.instance.minutes.cross, self.station.windows
        if windows is not None:
            first = bisect_left(windows, trip.end - SAME_TIME, key=lambda window: window[1])
            for index in range(first, len(windows)):
                opens, closes = windows[index]
                if max(opens, trip.end) + minutes <= closes + SAME_TIME:
                    trip.spend("wait for the main line", max(0.0, opens - trip.end))
                    break
            else:
                self._breaks("window", f"no window is left for the crossing at {trip.end:.10g}")
        trip.spend("cross", minutes)

    def _work(self, trip: Trip, step: Step) -> None:
        group, minutes = self.station.groups[step.group], self.instance.minutes
        if step.do == "fetch":
            trip.spend("wait for goods", max(0.0, self.free_at[group.id] - trip.end))
            trip.load += group.wagons
            self.standing[step.site] -= group.wagons
            trip.spend("collect", minutes.collect, step)
            self._check_load(trip, f"after fetching {group.id} at {step.site}")
            return
        trip.load -= group.wagons
        self.standing[step.site] += group.wagons
        trip.spend("position", minutes.position, step)
        handling = dict(zip(group.path[1:-1], group.handling, strict=True))
        self.free_at[group.id] = trip.end + handling.get(step.site, 0.0)
        wagons, capacity = self.standing[step.site], self.station.capacity[step.site]
        if wagons > capacity:
            message = f"{group.id} makes {wagons} wagons at {step.site}, which holds {capacity}"
            self._breaks("capacity", message)

    def _check_load(self, trip: Trip, when: str) -> None:
        if trip.load > (traction := self.instance.traction):
            self._breaks("traction", f"has {trip.load} wagons {when}; traction is {traction}")

    def _check_end(self, trip: Trip, batch: Batch) -> None:
        ends = f"ends at {trip.end:.10g}"
        if trip.end > (over := self.instance.period[1]) + SAME_TIME:
            self._breaks("period", f"{ends}, after the period ends at {over:.10g}")
        for step in batch.ops:
            due = self.station.groups[step.group].due
            comes_home = step == self.station.steps[step.group][-1]
            if comes_home and due is not None and trip.end > due + SAME_TIME:
                self._breaks("due", f"{ends}, after {step.group} is due at {due:.10g}")


def replay(station: Station, plan: Plan) -> Replay:
    """Run the plan, leaving out the operations that no group has."""
    played = Replay(station)
    turns: dict[Step, list[int]] = {step: [] for steps in station.steps.values() for step in steps}
    turn = 0
    for number, batch in enumerate(validate(BatchPlan, plan).batches, 1):
        where = f"batch {number}"
        if not batch.ops:
            played.violations.append(Violation("empty", where, "has no operation"))
        for step in batch.ops:
            if step in turns:
                turns[step].append(turn := turn + 1)
            else:
                message = f"'{step}' is on no group's path"
                played.violations.append(Violation("unknown", where, message))
        if known := [step for step in batch.ops if step in turns]:
            played.run(batch.model_copy(update={"ops": known}), number)
    for name, steps in station.steps.items():
        for step in steps:
            if len(turns[step]) != 1:
                message = f"'{step}' is done {len(turns[step])} times instead of once"
                played.violations.append(Violation("once", f"group {name}", message))
        for first, second in pairwise(steps):
            if turns[first] and turns[second] and turns[second][0] < turns[first][0]:
                message = f"'{second}' comes before '{first}'"
                played.violations.append(Violation("precedence", f"group {name}", message))
    return played


def check_plan(station: Station, plan: Plan) -> Verdict:
    played = replay(station, plan)
    if any(violation.rule == "unknown" for violation in played.violations):
        return Verdict(None, played.violations)
    shares = [trip.parts() for trip in played.trips]
    parts = {part: tidy(sum(share[part] for share in shares)) for part in PARTS}
    total = tidy(sum((trip.end - trip.start for trip in played.trips), 0.0))
    named, finished = {"minutes": total}, played.finished
    if len(finished) == len(station.groups):
        spent = (g.wagons * (finished[g.id] - station.ready(g)) for g in station.groups.values())
        named["wagon_minutes"] = tidy(sum(spent))
    figures = parts | {"batches": len(played.trips)}
    return Verdict(total, played.violations, figures, objectives=named)


def view_of(station: Station, steps: list[Step], plan: Plan) -> DeliveryView:
    played, number = replay(station, plan), {step: op for op, step in enumerate(steps)}
    sizes = {"ops": len(steps), "groups": len(station.groups)}
    view = with_scratch(DeliveryView, sizes, batches=len(played.trips))
    view.finished[:] = [played.finished[name] for name in station.groups]
    for batch, trip in enumerate(played.trips):
        view.start[batch], view.end[batch] = trip.start, trip.end
        for activity in trip.activities:
            if activity.step:
                op = number[activity.step]
                view.batch[op], view.done[op], view.load[op] = batch, activity.ends, activity.load
    return view
