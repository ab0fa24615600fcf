"""From a plan for a stage's trains to the question of which track each of its cuts takes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from shuntlab.framework import InputError, Plan, Problem, check, load, read_plan
from shuntlab.framework.files import TOLERANCE, Model, PositiveCount, validate

from .hump_yard.checker import Schedule
from .hump_yard.model import Yard, YardPlan
from .hump_yard.problem import HumpYard
from .track_assignment.model import TrackAssignmentInstance, require_size
from .wagon_flow.checker import Spans, cars_by_source, forming_spans, humping_spans, readable_rows
from .wagon_flow.model import STOCK, Allocation, FlowPlan, Traffic
from .wagon_flow.problem import WagonFlow

__all__ = ["hand_over"]

_Train = tuple[str, str]
"""A role, which is `inbound`, `outbound` or `staying`, and the train's id or the destination."""
_IMPLIED = "the instance implied"


class _Tracks(Model):
    tracks: PositiveCount | None
    track_cars: PositiveCount | None


@dataclass(frozen=True)
class _Cut:
    inbound: _Train
    outbound: _Train
    destination: str
    cars: int


def hand_over(
    instance: Problem | str | Path | Mapping[str, Any],
    plan: Any,
    *,
    tracks: int | None = None,
    track_cars: int | None = None,
    block_sequence: bool = True,
) -> dict[str, Any]:
    """The `track-assignment` instance that a feasible `wagon-flow` or `hump-yard` plan implies.

    `instance` is anything that `load` takes, and `plan` a plan, a result, or a file with either.
    There are `tracks` tracks of `track_cars` cars, by default the yard's. If it has no limit, a
    track holds the longest train, and there are enough to keep the destinations apart. With
    `block_sequence`, a train's cars must stand in the order of its `destinations`.

    Raises an `InputError` if the plan is infeasible, or the new instance would be too large.
    """
    wanted = validate(_Tracks, {"tracks": tracks, "track_cars": track_cars})
    stage, yard, humping, forming, rows = _timed(instance, plan)
    whole = list(_cuts(stage, humping, rows))
    sequence = _sequence(humping, forming, whole)
    length = wanted.track_cars or yard.track_cars or _longest_train(whole)
    number = wanted.tracks or (length == yard.track_cars and yard.classification_tracks)
    # Checked before the cuts are split, since one block may make a million of them.
    require_size(sum(math.ceil(cut.cars / length) for cut in whole), number or 1, _IMPLIED)
    cuts = [piece for cut in whole for piece in _pieces(cut, length)]
    number = number or _tracks_needed(sequence, cuts, length)
    staying = list(dict.fromkeys(cut.outbound for cut in whole if cut.outbound[0] == "staying"))
    ids = _distinct_ids([*sequence, *staying])
    stops = {("outbound", train.id): train.destinations for train in stage.outbound}
    numbers: dict[_Train, Iterator[int]] = defaultdict(lambda: count(1))
    document = {
        "problem": "track-assignment",
        "format": 1,
        "source": f"Implied by a plan for {stage.name or 'a stage'}.",
        "tracks": [{"id": f"T{n}", "capacity": length} for n in range(1, number + 1)],
        "sequence": [ids[train] for train in sequence],
        "staying": [ids[train] for train in staying],
        "cuts": [
            {
                "id": f"{ids[cut.inbound]}/{next(numbers[cut.inbound])}",
                "inbound": ids[cut.inbound],
                "outbound": ids[cut.outbound],
                "destination": stops.get(cut.outbound, [cut.destination]).index(cut.destination)
                + 1,
                "cars": cut.cars,
            }
            for cut in cuts
        ],
        "block_sequence": block_sequence,
    }
    validate(TrackAssignmentInstance, document)
    return document


def _timed(instance: Any, given: Any) -> tuple[Traffic, Yard, Spans, Spans, list[Allocation]]:
    """The stage and its yard, when trains are humped and formed, and which cars they take."""
    problem = load(instance)
    if not isinstance(problem, HumpYard | WagonFlow):
        cause = (
            f"only wagon-flow and hump-yard plans can be handed over, and this is {problem.name}"
        )
        raise InputError(cause, "problem", _file_of(instance))
    if broken := check(problem, given).violations:
        raise InputError(f"the plan is infeasible: {broken[0]}", source=_file_of(given))
    plan: Plan = read_plan(given, problem)
    if isinstance(problem, HumpYard):
        schedule = Schedule(problem.stage, validate(YardPlan, plan))
        return problem.stage, problem.stage.yard, schedule.humping, schedule.forming, schedule.rows
    stage, flow = problem.yard, validate(FlowPlan, plan)
    rows, _ = readable_rows(stage, flow.allocation)
    return stage, Yard(), humping_spans(stage, flow.hump_order), forming_spans(stage), rows


def _file_of(given: Any) -> str:
    return str(given) if isinstance(given, str | Path) else ""


def _cuts(stage: Traffic, humping: Spans, rows: list[Allocation]) -> Iterator[_Cut]:
    """Blocks roll as their train lists them, and within a block the cars that leave first."""
    departure = {train.id: train.departure for train in stage.outbound}
    leaving: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in sorted(rows, key=lambda row: departure[row.to]):
        leaving[row.source, row.destination][row.to] += int(row.cars)
    loads = cars_by_source(stage)
    for source in (STOCK, *humping):
        for destination, cars in loads[source].items():
            taken = leaving[source, destination]
            for train, share in taken.items():
                yield _Cut(("inbound", source), ("outbound", train), destination, share)
            if left := cars - taken.total():
                yield _Cut(("inbound", source), ("staying", destination), destination, left)


def _pieces(cut: _Cut, length: int) -> Iterator[_Cut]:
    for first in range(0, cut.cars, length):
        yield replace(cut, cars=min(length, cut.cars - first))


def _sequence(humping: Spans, forming: Spans, cuts: list[_Cut]) -> list[_Train]:
    """Cars come as their humping starts and go as their forming ends. In a tie, going is first."""
    starts = {STOCK: -math.inf} | {name: start for name, (start, _) in humping.items()}
    turns = {("inbound", name): (start, n, 0) for n, (name, start) in enumerate(starts.items())}
    turns |= {("outbound", name): (end - TOLERANCE, -1, 1) for name, (_, end) in forming.items()}
    for cut in cuts:
        # Work that takes no time can tie a train with its own cars.
        if cut.outbound in turns:
            turns[cut.outbound] = max(turns[cut.outbound], (*turns[cut.inbound][:2], 1))
    named = {train for cut in cuts for train in (cut.inbound, cut.outbound)}
    return [train for train in sorted(turns, key=turns.__getitem__) if train in named]


def _longest_train(cuts: list[_Cut]) -> int:
    """Cars that stay may fill several tracks, so they count only as single cuts."""
    cars: Counter[_Train | _Cut] = Counter()
    for cut in cuts:
        cars[cut.outbound if cut.outbound[0] == "outbound" else cut] += cut.cars
    return max(cars.values(), default=1)


def _tracks_needed(sequence: list[_Train], cuts: list[_Cut], length: int) -> int:
    """The most in use at once, if each cut goes whole to its destination's first with room.

    The count stops at the limit of size, so its work is never above the new instance's size.
    """
    rolling: dict[_Train, list[tuple[int, _Cut]]] = defaultdict(list)
    for number, cut in enumerate(cuts):
        rolling[cut.inbound].append((number, cut))
    # For each destination, the cars on each of its tracks. A track has its first cut's number.
    loads: dict[str, Counter[int]] = defaultdict(Counter)
    leaving: dict[_Train, list[tuple[int, _Cut]]] = defaultdict(list)
    in_use, most = 0, 1
    for train in sequence:
        for track, cut in leaving[train]:
            own = loads[cut.destination]
            own[track] -= cut.cars
            if not own[track]:
                del own[track]
                in_use -= 1
        for new, cut in rolling[train]:
            own = loads[cut.destination]
            track = next((t for t, cars in own.items() if cars + cut.cars <= length), new)
            own[track] += cut.cars
            leaving[cut.outbound].append((track, cut))
            in_use += track == new
            most = max(most, in_use)
            require_size(len(cuts), most, f"{_IMPLIED}, while {train[1]} is humped")
    return most


def _distinct_ids(trains: list[_Train]) -> dict[_Train, str]:
    """An inbound and an outbound train may share an id in a stage, but not in a sequence."""
    plain = {
        (role, name): f"staying {name}" if role == "staying" else name for role, name in trains
    }
    if len(set(plain.values())) == len(plain):
        return plain
    return {(role, name): f"{role} {name}" for role, name in trains}
