"""Random stations. Times and capacities are set around a plan, so that one is always feasible."""

import random
from collections import Counter
from typing import Any

from shuntlab.framework import InputError
from shuntlab.framework.files import validate

from .checker import Replay, Trip
from .model import MOST_GROUPS, Batch, Station, Step, WagonDeliveryInstance

Document = dict[str, Any]

_MOST_BRANCHES = 50
_TRACTION = 18
_GROUPS_UNDER_WAY = 8
_MINUTES_A_GROUP = 240  # Far more than a group's batches take, for laying out enough windows.
# "0" is the station, and each letter a site.
_PATHS = {"0a": 3, "a0": 3, "0a0": 6, "ab": 1, "ab0": 2, "0ab0": 1}


def generate_instance(
    size: int,
    seed: int,
    branches: int = 0,
    slack: int = 120,
    due_share: float = 0.6,
    crossing_share: float = 0.5,
) -> dict[str, Any]:
    """A station with `size` groups, whose times lie up to `slack` minutes around a plan's."""
    if size > MOST_GROUPS:
        raise InputError(f"{size} groups are above the limit of {MOST_GROUPS}", "size")
    limits = {
        "branches": (branches, _MOST_BRANCHES),
        "slack": (slack, 10_000),
        "due_share": (due_share, 1),
        "crossing_share": (crossing_share, 1),
    }
    for option, (value, most) in limits.items():
        if not 0 <= value <= most:
            raise InputError(f"must be from 0 to {most}, not {value}", option)
    rng = random.Random(seed)
    branches = branches or min(6, 2 + size // 10)
    layout, listed = _station(rng, size, branches, crossing_share)
    horizon = 360 + (size + 4) * _MINUTES_A_GROUP
    document = {
        "problem": "wagon-delivery",
        "format": 1,
        "name": f"wagon-delivery-{size}-{seed}",
        "source": "generated",
        "station": "v0",
        "layout": layout,
        "period": [360, horizon],
        "traction": _TRACTION,
        "minutes": {"select": 3, "split": 2, "collect": 2, "position": 1, "cross": 2},
        "windows": _windows(rng, 360, horizon),
        "branches": listed,
        "groups": [_group(rng, number + 1, listed) for number in range(size)],
    }
    station = Station(validate(WagonDeliveryInstance, document))
    _fit_to_plan(rng, document, station, _some_plan(station), slack, due_share)
    return document


def _station(
    rng: random.Random, size: int, count: int, crossing_share: float
) -> tuple[list[list[Any]], list[Document]]:
    layout, branches, sites = [], [], 0
    for branch in range(1, count + 1):
        turnouts, listed = ["v0"], []
        for index in range(rng.randint(2, 3) + min(size // 60, 8)):
            sites += 1
            turnouts.append(f"t{branch}-{index + 1}")
            parent = rng.choice(turnouts[1:-1] or ["v0"])
            layout.append([parent, turnouts[-1], rng.randint(1, 4) + 2 * (parent == "v0")])
            layout.append([turnouts[-1], f"v{sites}", rng.randint(1, 4)])
            listed.append({"id": f"v{sites}", "capacity": 10**6})
        crosses = branch <= count * crossing_share + 0.5
        branches.append({"id": f"b{branch}", "crosses_main": crosses, "sites": listed})
    return layout, branches


def _windows(rng: random.Random, opens: int, ends: int) -> list[list[int]]:
    windows = []
    while opens < ends:
        windows.append([opens, opens + rng.randint(10, 26)])
        opens = windows[-1][1] + rng.randint(5, 14)
    return windows


def _group(rng: random.Random, number: int, branches: list[Document]) -> Document:
    (pattern,) = rng.choices(list(_PATHS), list(_PATHS.values()))
    home = rng.choice(branches)
    first = rng.choice(home["sites"])
    onward = home if rng.random() < 0.6 else rng.choice(branches)
    second = rng.choice([site for site in onward["sites"] if site is not first])
    path = [{"0": "v0", "a": first["id"], "b": second["id"]}[stop] for stop in pattern]
    group = {"id": f"g{number}", "wagons": rng.randint(2, 8), "path": path}
    return group | ({"handling": [rng.randint(10, 45) for _ in path[2:]]} if path[2:] else {})


def _some_plan(station: Station) -> list[Trip]:
    """Serve the branch of the oldest group under way, with whatever else is waiting there."""
    played, clock = Replay(station), station.instance.period[0]
    pending = [list(steps) for steps in station.steps.values()]
    while pending := [steps for steps in pending if steps]:
        under_way = pending[:_GROUPS_UNDER_WAY]
        waiting = [steps for steps in under_way if played.free_at[steps[0].group] <= clock]
        waiting = waiting or under_way[:1]
        branch = station.branch[waiting[0][0].site]
        room = _TRACTION
        chosen: list[Step] = []
        for steps in waiting:
            step, wagons = steps[0], station.groups[steps[0].group].wagons
            if station.branch[step.site] is branch and wagons <= room:
                room -= wagons
                chosen.append(steps.pop(0))
        chosen.sort(key=lambda step: (station.place[step.site], step.do == "deliver"))
        clock = played.run(Batch.model_construct(start=clock, ops=chosen), 0).end
    return played.trips


def _fit_to_plan(
    rng: random.Random,
    document: Document,
    station: Station,
    trips: list[Trip],
    slack: int,
    due_share: float,
) -> None:
    groups = {group["id"]: group for group in document["groups"]}
    standing, most = Counter(station.standing), Counter(station.standing)
    for trip in trips:
        for step in (activity.step for activity in trip.activities if activity.step):
            group = groups[step.group]
            standing[step.site] += group["wagons"] * (1 if step.do == "deliver" else -1)
            most[step.site] = max(most[step.site], standing[step.site])
            if "ready" not in group:
                group["ready"] = max(360, round(trip.start) - rng.randint(0, slack))
            comes_home = step == station.steps[step.group][-1] and step.do == "fetch"
            if comes_home and rng.random() < due_share:
                group["due"] = round(trip.end) + rng.randint(0, slack)
    ends = document["period"][1] = round(trips[-1].end) + slack // 4
    document["windows"] = [window for window in document["windows"] if window[0] <= ends]
    for group in groups.values():
        if "due" in group:
            group["due"] = min(group["due"], ends)
    for branch in document["branches"]:
        for site in branch["sites"]:
            site["capacity"] = max(8, most[site["id"]] + rng.randint(0, 3))
