"""One delta for every move. A move is a count, then a (cut, new track) pair for each cut.

The work is in the moved cuts, their trains, and the periods in which they stand on their tracks.
"""

from shuntlab.framework import Genome, Ints, kernel

from .occupancy import Yard, add_cut, link, note_train, remove_cut, unlink
from .scoring import overload, score_train


@kernel
def _note_load(yard: Yard, cut: int, track: int, cars: int) -> None:
    first, last = yard.stage.arrives[cut], yard.stage.gone[yard.stage.train[cut]]
    if not yard.tracks.has[track]:
        yard.tracks.add(track)
        yard.old_descents[track] = yard.descents[track]
        yard.first_change[track], yard.last_change[track] = first, last
    yard.first_change[track] = min(yard.first_change[track], first)
    yard.last_change[track] = max(yard.last_change[track], last)
    yard.load_step[track, first] += cars
    yard.load_step[track, last] -= cars


@kernel
def _added_overload(yard: Yard, track: int) -> float:
    """What the noted loads add to a track's violation. The notes are wiped on the way."""
    steps, load, capacity = yard.load_step[track], yard.load[track], yard.stage.capacity[track]
    added, cars = 0.0, 0
    for period in range(yard.first_change[track], yard.last_change[track]):
        cars += steps[period]
        steps[period] = 0
        excess = load[period] - capacity
        if max(excess, excess + cars) > 0:
            added += overload(yard.rules, excess + cars) - overload(yard.rules, excess)
    steps[yard.last_change[track]] = 0
    return added


@kernel
def delta(yard: Yard, genome: Genome, move: Ints) -> tuple[float, float, float]:
    stage, rules = yard.stage, yard.rules
    for pair in range(move[0]):
        cut, track = move[1 + 2 * pair], move[2 + 2 * pair]
        yard.old_track[pair] = yard.track[cut]
        yard.trains.add(stage.train[cut])
        _note_load(yard, cut, yard.track[cut], -stage.cars[cut])
        _note_load(yard, cut, track, stage.cars[cut])
        unlink(yard, cut)
        link(yard, cut, track)
    used, dirty, violation, guide = 0, 0, 0.0, 0.0
    for index in range(yard.trains.count):
        train = yard.trains.members[index]
        parts, faults = score_train(rules, yard.track, train)
        used += parts - yard.parts[train]
        violation += faults - yard.faults[train]
    for index in range(yard.tracks.count):
        track = yard.tracks.members[index]
        before, after = yard.old_descents[track], yard.descents[track]
        dirty += min(1, after) - min(1, before)
        guide += rules.guide[after] - rules.guide[before]
        violation += _added_overload(yard, track)
    for pair in range(move[0]):
        unlink(yard, move[1 + 2 * pair])
        link(yard, move[1 + 2 * pair], yard.old_track[pair])
    yard.trains.clear()
    yard.tracks.clear()
    return used + stage.dirty_weight * dirty, violation, guide


@kernel
def commit(yard: Yard, genome: Genome, move: Ints) -> None:
    for pair in range(move[0]):
        cut = move[1 + 2 * pair]
        remove_cut(yard, cut)
        add_cut(yard, cut, move[2 + 2 * pair])
        yard.trains.add(yard.stage.train[cut])
    for index in range(yard.trains.count):
        note_train(yard, genome, yard.trains.members[index])
    yard.trains.clear()
