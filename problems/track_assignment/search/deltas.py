"""One delta for every move. A move is a count, then a (cut, new track) pair for each cut.

The work is in the moved cuts, their trains, and the periods in which they stand on their tracks.
"""

from shuntlab.framework import Genome, Ints, kernel

from .occupancy import Bowl, drop, lift, link, note_train, unlink
from .scoring import overload, score_train


@kernel
def _note_load(bowl: Bowl, cut: int, track: int, cars: int) -> None:
    first, last = bowl.stage.arrives[cut], bowl.stage.gone[bowl.stage.train[cut]]
    if not bowl.tracks.has[track]:
        bowl.tracks.add(track)
        bowl.old_descents[track] = bowl.descents[track]
        bowl.first_change[track], bowl.last_change[track] = first, last
    bowl.first_change[track] = min(bowl.first_change[track], first)
    bowl.last_change[track] = max(bowl.last_change[track], last)
    bowl.load_step[track, first] += cars
    bowl.load_step[track, last] -= cars


@kernel
def _added_overload(bowl: Bowl, track: int) -> float:
    """What the noted loads add to a track's violation. The notes are wiped on the way."""
    steps, load, capacity = bowl.load_step[track], bowl.load[track], bowl.stage.capacity[track]
    added, cars = 0.0, 0
    for period in range(bowl.first_change[track], bowl.last_change[track]):
        cars += steps[period]
        steps[period] = 0
        excess = load[period] - capacity
        if max(excess, excess + cars) > 0:
            added += overload(bowl.rules, excess + cars) - overload(bowl.rules, excess)
    steps[bowl.last_change[track]] = 0
    return added


@kernel
def delta(bowl: Bowl, genome: Genome, move: Ints) -> tuple[float, float, float]:
    stage, rules = bowl.stage, bowl.rules
    for pair in range(move[0]):
        cut, track = move[1 + 2 * pair], move[2 + 2 * pair]
        bowl.old_track[pair] = bowl.track[cut]
        bowl.trains.add(stage.train[cut])
        _note_load(bowl, cut, bowl.track[cut], -stage.cars[cut])
        _note_load(bowl, cut, track, stage.cars[cut])
        unlink(bowl, cut)
        link(bowl, cut, track)
    used, dirty, violation, guide = 0, 0, 0.0, 0.0
    for index in range(bowl.trains.count):
        train = bowl.trains.members[index]
        parts, faults = score_train(rules, bowl.track, train)
        used += parts - bowl.parts[train]
        violation += faults - bowl.faults[train]
    for index in range(bowl.tracks.count):
        track = bowl.tracks.members[index]
        before, after = bowl.old_descents[track], bowl.descents[track]
        dirty += min(1, after) - min(1, before)
        guide += rules.guide[after] - rules.guide[before]
        violation += _added_overload(bowl, track)
    for pair in range(move[0]):
        unlink(bowl, move[1 + 2 * pair])
        link(bowl, move[1 + 2 * pair], bowl.old_track[pair])
    bowl.trains.clear()
    bowl.tracks.clear()
    return used + stage.dirty_weight * dirty, violation, guide


@kernel
def commit(bowl: Bowl, genome: Genome, move: Ints) -> None:
    for pair in range(move[0]):
        cut = move[1 + 2 * pair]
        lift(bowl, cut)
        drop(bowl, cut, move[2 + 2 * pair])
        bowl.trains.add(bowl.stage.train[cut])
    for index in range(bowl.trains.count):
        note_train(bowl, genome, bowl.trains.members[index])
    bowl.trains.clear()
