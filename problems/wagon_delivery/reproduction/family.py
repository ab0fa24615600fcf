"""Stand-ins for Guo and Li's station: what their text states, and all else drawn around a plan."""

from collections import Counter, defaultdict

from shuntlab.framework.files import validate
from shuntlab.problems.families import Dice, Document, Family

from ..checker import Replay, Trip
from ..model import Batch, Station, Step, WagonDeliveryInstance

# From section 5.2.
_BEGINS, _ENDS = 360, 600
_STANDING = {"v1": 6, "v6": 7, "v7": 8, "v12": 8, "v14": 7, "v15": 4}
_TRANSFERS = {("v5", "v3"): 6, ("v11", "v10"): 3}
_AT_THE_STATION = {"v2": 5, "v13": 4}

_BRANCHES = ((1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11), (12, 13), (14, 15))
_UNNAMED_SITES = ("v4", "v8", "v9")
_FIRST_ARRIVAL = _BEGINS + 1
"""At 6:00 the station holds only the wagons that the paper names."""
_SLACK = 60
_ROOMY = 1000

Task = tuple[int, list[str], tuple[int, ...]]
"""A group's wagons, its path, and the round of the plan in which each of its operations lies."""


def draw_station(dice: Dice) -> Document:
    """Draw until the plan keeps the traction and the period, then fit the other limits to it."""
    while True:
        tasks = _tasks(dice)
        document = _station(dice) | {"groups": _groups(dice, tasks)}
        station = Station(validate(WagonDeliveryInstance, {"problem": "wagon-delivery"} | document))
        simulated = _three_rounds(dice, station, tasks)
        if not simulated.violations:
            _fit_times(dice, document, simulated.trips)
            _fit_capacities(dice, document, station, simulated.trips)
            return document


def _station(dice: Dice) -> Document:
    layout, branches = [], []
    across = dice.shuffled(range(1, 7))[:3]
    for number, sites in enumerate(_BRANCHES, 1):
        turnouts = ["v0", *(f"t{site}" for site in sites[:-1])]
        for index, site in enumerate(sites):
            if index + 1 < len(sites):
                layout.append([turnouts[index], turnouts[index + 1], dice.between(1, 2)])
            layout.append(
                [turnouts[min(index + 1, len(sites) - 1)], f"v{site}", dice.between(1, 2)]
            )
        listed = [{"id": f"v{site}", "capacity": _ROOMY} for site in sites]
        branches.append({"id": f"b{number}", "crosses_main": number in across, "sites": listed})
    windows, opens = [], _BEGINS
    while opens < _ENDS:
        windows.append([opens, min(_ENDS, opens + dice.between(4, 11))])
        opens = windows[-1][1] + dice.between(7, 13)
    return {
        "station": "v0",
        "layout": layout,
        "period": [_BEGINS, _ENDS],
        "traction": dice.between(9, 10),
        "minutes": {"select": 2, "split": 2, "collect": 1, "position": 1, "cross": 1},
        "windows": windows,
        "branches": branches,
    }


def _tasks(dice: Dice) -> list[Task]:
    tasks: list[Task] = [(n, [site, "v0"], (dice.between(0, 2),)) for site, n in _STANDING.items()]
    tasks += [(n, list(path), (dice.between(0, 2),) * 2) for path, n in _TRANSFERS.items()]
    for site, wagons in _AT_THE_STATION.items():
        tasks.append((wagons, ["v0", site, "v0"], (0, dice.between(1, 2))))
    # Of the groups that arrive during the period, two are loaded at one site in turn.
    busy, *others = dice.shuffled(_UNNAMED_SITES)
    tasks += [(dice.between(4, 7), ["v0", busy, "v0"], (turn, turn + 1)) for turn in (0, 1)]
    return tasks + [(dice.between(4, 7), ["v0", site], (dice.between(0, 2),)) for site in others]


def _groups(dice: Dice, tasks: list[Task]) -> list[Document]:
    return [
        {"id": f"g{number}", "wagons": wagons, "path": path}
        | ({"handling": [dice.between(20, 40)]} if path[2:] else {})
        for number, (wagons, path, _) in enumerate(tasks, 1)
    ]


def _three_rounds(dice: Dice, station: Station, tasks: list[Task]) -> Replay:
    """Go round the branches three times, in one drawn order, and start each batch at once."""
    turn = {branch.id: n for n, branch in enumerate(dice.shuffled(station.instance.branches))}
    batches: dict[tuple[int, int], list[Step]] = defaultdict(list)
    for steps, (_, _, rounds) in zip(station.steps.values(), tasks, strict=True):
        for step, round_ in zip(steps, rounds, strict=True):
            batches[round_, turn[station.branch[step.site].id]].append(step)
    simulated, clock = Replay(station), float(_FIRST_ARRIVAL)
    for number, (_, steps) in enumerate(sorted(batches.items()), 1):
        # From the far end, as the transfers go, and at each site fetching first.
        steps.sort(key=lambda step: (-station.place[step.site], step.do == "deliver"))
        clock = simulated.run(Batch.model_construct(start=clock, ops=steps), number).end
    return simulated


def _fit_times(dice: Dice, document: Document, trips: list[Trip]) -> None:
    for group in document["groups"]:
        own = [
            trip
            for trip in trips
            if any(work.step and work.step.group == group["id"] for work in trip.activities)
        ]
        if group["path"][1] not in _AT_THE_STATION:
            earliest = _FIRST_ARRIVAL if group["path"][0] == "v0" else _BEGINS
            group["ready"] = max(earliest, round(own[0].start) - dice.between(0, _SLACK))
        if group["path"][-1] == "v0":
            group["due"] = min(_ENDS, round(own[-1].end) + dice.between(0, _SLACK))


def _fit_capacities(dice: Dice, document: Document, station: Station, trips: list[Trip]) -> None:
    standing, most = Counter(station.standing), Counter(station.standing)
    for step in (work.step for trip in trips for work in trip.activities if work.step):
        wagons = station.groups[step.group].wagons
        standing[step.site] += wagons if step.do == "deliver" else -wagons
        most[step.site] = max(most[step.site], standing[step.site])
    for branch in document["branches"]:
        for site in branch["sites"]:
            site["capacity"] = most[site["id"]] + dice.between(0, 3)


def _without(key: str, document: Document) -> Document:
    groups = [{k: v for k, v in group.items() if k != key} for group in document["groups"]]
    return document | {"groups": groups}


def _roomy_sites(document: Document) -> Document:
    branches = [
        branch | {"sites": [site | {"capacity": _ROOMY} for site in branch["sites"]]}
        for branch in document["branches"]
    ]
    return document | {"branches": branches}


FAMILY = Family(
    "guo-li-2022-stand-in",
    "wagon-delivery",
    "A stand-in for the station of Guo and Li (2022), doi:10.1371/journal.pone.0263029. It keeps"
    " what their text states; all else is drawn by the rule in the manual.",
    draw_station,
    {
        "traction": lambda document: document | {"traction": _ROOMY},
        "site capacities": _roomy_sites,
        "due times": lambda document: _without("due", document),
        "ready times": lambda document: _without("ready", document),
        "windows": lambda document: document | {"windows": None},
    },
)
