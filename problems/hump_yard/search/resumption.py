"""Simulating only the part of the stage in which a genome differs from the followed one.

The state is saved at every few places of the forming order. A simulation resumes at the last
checkpoint that no change can have touched. Past the last change, it stops at the first checkpoint
at which it has met the followed state again. Without a followed genome, it runs through the stage.
"""

import numpy as np

from shuntlab.framework import Genome, Ints, Struct, copy_genome, kernel

from .layout import MOST_LEAD, NEVER
from .resources import book
from .simulation import enters_at, is_forced, plan_backwards, queue_up, work_through
from .state import COUNTERS, Outcome, Simulation, outcome_of

_LEAST_SPACING = 3
_MOST_WORDS = 2**17
"""Of all checkpoints of one genome, which makes a megabyte."""
_PREPARED = 0


class Checkpoints(Struct):
    run: Simulation
    spacing: int
    genome: Genome
    """The followed one, or -1 throughout."""
    followed: Outcome
    kept: Ints
    """By checkpoint: the state of the followed genome."""
    passed: Ints
    """The same for the last simulation, from checkpoint `first` to `last`."""
    first: int = 0
    last: int = 0


def checkpoints_of(run: Simulation, genes: int) -> Checkpoints:
    places, width = len(run.outcome.waited), len(run.state)
    spacing = max(_LEAST_SPACING, places * width // _MOST_WORDS)
    kept = np.zeros((places // spacing + 1, width), np.int64)
    kept[0] = run.state
    kept[0, :COUNTERS] = 0, 0, run.hump_from, run.form_from, run.yard.tracks, 0
    return Checkpoints(
        run=run,
        spacing=spacing,
        genome=np.full(genes, -1),
        followed=outcome_of(run.site),
        kept=kept,
        passed=kept.copy(),
    )


@kernel
def _save(run: Simulation, row: Ints, other: Ints) -> bool:
    """Write the state into `row`, and say whether `other` holds the same."""
    state, yard = run.state, run.yard
    # Times that nothing can wait for any more are made equal, so that states can meet.
    fetch_from, form_from = run.hump_from - run.site.approach, run.form_from
    for index in range(len(run.hump_times)):
        run.hump_times[index] = max(run.hump_times[index], fetch_from)
    for index in range(len(run.forming_times)):
        run.forming_times[index] = max(run.forming_times[index], form_from)
    state[0], state[1], state[2] = run.prepared, run.outcome.humped, run.hump_from
    state[3], state[4], state[5] = form_from, yard.tracks, yard.leaving
    differences = 0
    for index in range(len(state) - len(yard.pulled) + yard.leaving):
        row[index] = state[index]
        differences |= state[index] ^ other[index]
    return differences == 0


@kernel
def _resume(run: Simulation, row: Ints, place: int) -> None:
    """Take up a saved state. The arrival crews are booked anew, as far back as it can matter."""
    site, outcome, horizon = run.site, run.outcome, NEVER
    copy_genome(row, run.state)
    run.prepared, outcome.humped, run.hump_from = row[0], row[1], row[2]
    run.form_from, run.yard.tracks, run.yard.leaving = row[3], row[4], row[5]
    for train in range(site.forming_at):
        if outcome.booked_in[train] >= place:
            outcome.booked_in[train] = NEVER
            if horizon == NEVER:
                horizon = enters_at(site, outcome, train, outcome.humped)
    run.arrival_crews.steps = 1
    for train in range(site.forming_at):
        start, length = outcome.inspect_at[train], site.inbound.inspect[train]
        if outcome.booked_in[train] < place and start + length > horizon:
            book(run.arrival_crews, start, length)


@kernel
def _same_past(run: Simulation, followed: Outcome, place: int) -> bool:
    """Whether all that is left to do finds the outcome so far as the followed genome did."""
    site, outcome, trains, humped = run.site, run.outcome, run.site.outbound, run.outcome.humped
    same = humped == 0 or outcome.all_ended[humped - 1] == followed.all_ended[humped - 1]
    for index in range(run.yard.leaving):
        train = run.yard.pulled[index]
        same &= outcome.form_at[train] == followed.form_at[train]
        first, last = trains.stops_at[train], trains.stops_at[train + 1]
        for pick in range(trains.picks_at[first], trains.picks_at[last]):
            same &= outcome.boarding[pick] == followed.boarding[pick]
    for turn in range(humped, min(run.queued, humped + MOST_LEAD + 1)):
        same &= outcome.inspect_at[outcome.order[turn]] == followed.inspect_at[outcome.order[turn]]
    # An inspection may fill a pause long past, so the crews must agree from its train's entry on.
    differs_until, horizon = -NEVER, NEVER
    for train in range(site.forming_at):
        booked = outcome.booked_in[train] < place
        if not same or booked != (followed.booked_in[train] < place):
            return False
        if outcome.inspect_at[train] != followed.inspect_at[train]:
            start = max(outcome.inspect_at[train], followed.inspect_at[train])
            differs_until = max(differs_until, start + site.inbound.inspect[train])
        elif not booked and followed.booked_in[train] != NEVER:
            entry = enters_at(site, outcome, train, humped)
            same = entry == enters_at(site, followed, train, humped)
            horizon = min(horizon, entry)
    return bool(same and (differs_until <= horizon or site.arrival_crews == 0))


@kernel
def _changed_turns(points: Checkpoints, genome: Genome) -> tuple[int, int]:
    """The first turn whose preparation may differ, and the last turn that does."""
    run, first, last = points.run, NEVER, -1
    for turn in range(run.queued):
        old, new = points.followed.order[turn], run.outcome.order[turn]
        old_lead, new_lead = points.genome[run.site.lead_at + old], genome[run.site.lead_at + new]
        if old != new or old_lead != new_lead:
            first, last = min(first, turn - max(old_lead, new_lead)), turn
    return first, last


@kernel
def _changed_places(points: Checkpoints, genome: Genome, reloaded: bool) -> tuple[int, int]:
    """The first and the last place with another train, or other limits or quotas for it."""
    site, new, old = points.run.site, points.run.outcome, points.followed
    first, last = len(new.waited), -1
    for place in range(len(new.waited)):
        train = genome[site.forming_at + place]
        differences = train ^ points.genome[site.forming_at + place]
        differences |= new.latest[train] ^ old.latest[train]
        differences |= new.most_humpings[train] ^ old.most_humpings[train]
        differences |= new.check_at[train] ^ old.check_at[train]
        differences |= is_forced(site, genome, train) != is_forced(site, points.genome, train)
        stop = site.outbound.stops_at[train]
        while reloaded and differences == 0 and stop < site.outbound.stops_at[train + 1]:
            differences = genome[site.quota_at + stop] ^ points.genome[site.quota_at + stop]
            stop += 1
        if differences != 0:
            first, last = min(first, place), place
    return first, last


@kernel
def differ(one: Genome, other: Genome, low: int, high: int) -> bool:
    differences = 0
    for gene in range(max(0, low), high):  # Known not to be negative, the loop is vectorised.
        differences |= one[gene] ^ other[gene]
    return differences != 0


@kernel
def _copy_outcome(source: Outcome, target: Outcome) -> None:
    copy_genome(source.words, target.words)
    copy_genome(source.dwell, target.dwell)
    target.humped = source.humped


@kernel
def simulate(points: Checkpoints, genome: Genome) -> float:
    """Fill in the outcome of `points.run`, and return the dwell."""
    run, followed, old = points.run, points.followed, points.genome
    site, outcome = run.site, run.outcome
    _copy_outcome(followed, outcome)
    first_turn, last_turn, first_place, last_place = NEVER, -1, len(outcome.waited), -1
    if differ(genome, old, 0, site.forming_at) or differ(genome, old, site.lead_at, site.hurry_at):
        queue_up(run, genome)
        first_turn, last_turn = _changed_turns(points, genome)
    replanned = differ(genome, old, site.forming_at, site.lead_at)
    replanned |= differ(genome, old, site.hurry_at, site.quota_at)
    reloaded = differ(genome, old, site.quota_at, len(genome))
    if replanned:
        plan_backwards(run, genome)
    if replanned or reloaded:
        first_place, last_place = _changed_places(points, genome, reloaded)
    point = first_place // points.spacing
    while point > 0 and points.kept[point, _PREPARED] > first_turn:
        point -= 1
    points.first, resumed = point, point * points.spacing
    _resume(run, points.kept[point], resumed)
    for place in range(resumed, len(outcome.dwell)):
        if place == point * points.spacing:
            met = _save(run, points.passed[point], points.kept[point]) and old[0] >= 0
            points.last, point = point, point + 1
            past_changes = place > last_place and outcome.humped > last_turn
            if met and past_changes and _same_past(run, followed, place):
                outcome.humped = followed.humped
                for train in range(site.forming_at):
                    if outcome.booked_in[train] == NEVER:
                        outcome.booked_in[train] = followed.booked_in[train]
                break
        work_through(run, genome, place)
    # Always summed in one order, so that the rounding is the same too.
    dwell = site.dwell_at_start
    for place in range(len(outcome.dwell)):
        dwell += outcome.dwell[place]
    return dwell


@kernel
def keep(points: Checkpoints, genome: Genome) -> None:
    """Follow the genome that was simulated last."""
    copy_genome(genome, points.genome)
    _copy_outcome(points.run.outcome, points.followed)
    for point in range(points.first, points.last + 1):
        copy_genome(points.passed[point], points.kept[point])
