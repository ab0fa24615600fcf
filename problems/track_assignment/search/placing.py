"""The rule that puts one train into the yard, part by part, from its nearest destination.

It looks at what fits where, and never at the score of a plan. Those of the train's cuts that are in
the yard already stay there, whether they are pinned or not.
"""

import math

from shuntlab.framework import Floats, Random, kernel

from .arrays import NO_TRACK
from .occupancy import Yard, add_cut, node_from

# How a part may be put on a track.
IN_ORDER, WITHIN_CAPACITY, ANYHOW = range(3)
# How a train chooses: whether it makes a clean track dirty sooner than take one more track, and
# whether it looks at every track for the closest fit.
BOLD, THOROUGH = 1, 2

_MOST_LOOKS = 40
_CLEAN, _ON_DIRTY, _FIT = 0.5, 0.25, 0.002
# In look-ups. That of a cut is for removing it, adding it, and undoing both.
_WORK_A_LOOK, _WORK_A_CUT, _WORK_A_PERIOD = 50, 100, 6


@kernel
def _measure_room(yard: Yard, train: int, track: int) -> None:
    """For each period, the cars that could stand on a track from then until the train leaves."""
    stage, load = yard.stage, yard.load[track]
    first, fullest = stage.arrives[stage.by_rolling[stage.offsets[train]]], 0
    yard.work += stage.gone[train] - first
    for period in range(stage.gone[train] - 1, first - 1, -1):
        fullest = max(fullest, load[period])
        yard.room[period] = stage.capacity[track] - fullest


@kernel
def in_order(yard: Yard, cut: int, track: int) -> bool:
    """Whether a cut would stand between its neighbours on a track in leaving order."""
    behind = node_from(yard, track, cut)
    return bool(yard.leaves[yard.ahead[behind]] <= yard.leaves[cut] <= yard.leaves[behind])


@kernel
def _gather(yard: Yard, waiting: int, track: int, manner: int) -> int:
    """Put into `chain` the pending cuts that can be the train's next part. Returns how many.

    A part goes on to a farther destination only if it leaves no cut for a nearer one behind.
    """
    stage = yard.stage
    taken, cars, last, measured = 0, 0, -1, False
    final_block = len(stage.block)
    yard.work += _WORK_A_LOOK + waiting
    for index in range(waiting):
        cut = yard.pending[index]
        stands_on = yard.track[cut]
        if stage.block[cut] > final_block and not yard.some_stand:
            break
        fits = cut > last and stage.block[cut] <= final_block and stands_on in (NO_TRACK, track)
        if fits and stands_on == NO_TRACK and manner != ANYHOW:
            fits = manner == WITHIN_CAPACITY or in_order(yard, cut, track)
            if fits and not measured:
                _measure_room(yard, stage.train[cut], track)
                measured = True
            fits = fits and cars + stage.cars[cut] <= yard.room[stage.arrives[cut]]
        if fits:
            yard.chain[taken], last = cut, cut
            taken += 1
            cars += stage.cars[cut] if stands_on == NO_TRACK else 0
        elif stands_on == track:
            return 0  # The track is kept for the part that holds this cut.
        else:
            final_block = min(final_block, stage.block[cut])
    return taken


@kernel
def _base_merit(descents: int, manner: int, bold: bool, waiting: int) -> float:
    """What a part's way of standing is worth, in cuts of length. The fractions only settle ties."""
    if manner == IN_ORDER:
        return _CLEAN if descents == 0 else _ON_DIRTY
    if manner == ANYHOW:
        return -3.0 * waiting
    if descents > 0:
        return _ON_DIRTY - 0.125 / descents  # Dirt goes to dirt.
    return 0.0 if bold else -1.0 * waiting


@kernel
def _fit_merit(yard: Yard, track: int, manner: int) -> float:
    """For the part in `chain`: in order it should follow closely, otherwise it needs room."""
    stage, first = yard.stage, yard.chain[0]
    if manner == IN_ORDER:
        ahead = yard.ahead[node_from(yard, track, first)]
        return float(_FIT / (1 + first - ahead)) if ahead < first else 0.0
    spare = stage.capacity[track] - yard.load[track, stage.gone[stage.train[first]] - 1]
    return float(_FIT * spare / (10 + abs(spare)))


@kernel
def _choose(yard: Yard, waiting: int, rng: Random, style: int) -> tuple[int, int]:
    """The track and the manner that give the longest next part; `NO_TRACK` if none is left."""
    tracks, barred = len(yard.descents), yard.barred
    chosen, chosen_manner, highest, longest = NO_TRACK, ANYHOW, -1e18, 0
    turn = rng.integers(tracks)
    for look in range(tracks + 1):
        turn = turn + 1 if turn + 1 < tracks else 0
        track = yard.preferred[yard.pending[0]] if look == 0 else turn
        if track == NO_TRACK or yard.tracks.has[track]:
            continue
        # Only cuts that stand make the longest possible part differ from track to track.
        if longest == 0 or yard.some_stand:
            longest = _gather(yard, waiting, track, ANYHOW)
        descents = 0 if track == barred else yard.descents[track]
        for manner in range(ANYHOW + 1):
            merit = _base_merit(descents, manner, style & BOLD > 0 and track != barred, waiting)
            if longest + merit + _FIT <= highest:
                break
            taken = _gather(yard, waiting, track, manner)
            if taken == 0:
                continue
            if look == 0 and taken == longest and merit > 0:
                return track, manner
            merit += taken + _fit_merit(yard, track, manner)
            if merit > highest:
                chosen, chosen_manner, highest = track, manner, merit
        enough = highest >= longest + _CLEAN or (look > _MOST_LOOKS and highest > 0)
        if enough and not style & THOROUGH:
            break
    return chosen, chosen_manner


@kernel
def _best_manner(yard: Yard, waiting: int, track: int) -> tuple[int, float]:
    """How a track would best take the next part, with the merit that `_choose` would see in it."""
    barred = track == yard.barred
    descents, bold = 0 if barred else yard.descents[track], yard.style & BOLD > 0 and not barred
    chosen, highest = ANYHOW, -math.inf
    for manner in range(ANYHOW):
        merit = _base_merit(descents, manner, bold, waiting)
        taken = _gather(yard, waiting, track, manner) if waiting + merit > highest else 0
        if taken > 0 and merit + taken > highest:
            chosen, highest = manner, merit + taken + _fit_merit(yard, track, manner)
    return chosen, highest


@kernel
def _list_pending(yard: Yard, train: int) -> int:
    stage = yard.stage
    waiting = stage.offsets[train + 1] - stage.offsets[train]
    yard.some_stand = False
    for index in range(waiting):
        cut = yard.pending[index] = stage.by_block[stage.offsets[train] + index]
        yard.some_stand = yard.some_stand or yard.track[cut] != NO_TRACK
    return int(waiting)


@kernel
def price_tracks(yard: Yard, train: int) -> Floats:
    """Minus the merit of each track for a train's first part; infinite if no cut would fit."""
    waiting = _list_pending(yard, train)
    for track in range(len(yard.costs)):
        yard.costs[track] = -_best_manner(yard, waiting, track)[1]
    return yard.costs


@kernel
def place_train(yard: Yard, train: int, rng: Random, style: int, first_track: int) -> None:
    """Add a train's removed cuts, its first part on `first_track` if that is one and has room.

    Any other part first tries its leading cut's `preferred` track.
    """
    stage, waiting, track = yard.stage, _list_pending(yard, train), first_track
    while waiting > 0:
        if yard.tracks.count + stage.fewest[train] >= stage.most_tracks:
            style |= BOLD
        manner = ANYHOW if track == NO_TRACK else _best_manner(yard, waiting, track)[0]
        if manner == ANYHOW:
            track, manner = _choose(yard, waiting, rng, style)
        if track == NO_TRACK:
            # No part can keep the rules: one cut goes anywhere, and the search must mend it.
            taken, yard.chain[0] = 1, yard.pending[0]
            track = rng.integers(len(yard.descents))
        else:
            taken = _gather(yard, waiting, track, manner)
            yard.tracks.add(track)
        placed = 0
        for index in range(waiting):
            cut = yard.pending[index]
            if placed < taken and cut == yard.chain[placed]:
                placed += 1
                if yard.track[cut] == NO_TRACK:
                    add_cut(yard, cut, track)
                    stay = stage.gone[train] - stage.arrives[cut]
                    yard.work += _WORK_A_CUT + _WORK_A_PERIOD * stay
            else:
                yard.pending[index - placed] = cut
        waiting, track = waiting - taken, NO_TRACK
    yard.tracks.clear()


@kernel
def draw_style(yard: Yard, rng: Random) -> int:
    return BOLD if yard.stage.dirty_weight == 0 or rng.integers(4) == 0 else 0


@kernel
def unpaid(yard: Yard) -> float:
    """The evaluations that the rule's work was worth since this was last asked."""
    work, yard.work = yard.work, 0.0
    return work / yard.stage.evaluation_work
