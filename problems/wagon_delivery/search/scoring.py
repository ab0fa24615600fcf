"""The compiled scorer.

Every move is described alike, as `(low, high, genes...)`: the new genes of `[low:high]`. Its delta
runs the batches from the first changed one until the schedule rejoins the followed one.
"""

import math
from typing import Any

from shuntlab.framework import Floats, Genome, Ints, kernel

from ..model import SAME_TIME
from .encoding import AT_ONCE, OPENS, OPERATION, PACE_AT, PACES, SHIFT_AT
from .state import DeliveryData
from .timing import next_crossing, paced_crossing

# Violations are in minutes. These are in typical trips: for a wagon too many, and for being late.
EXCESS_WAGON = 0.25
_LATE_BATCH = 0.05


@kernel
def _gene_at(genome: Genome, move: Ints, position: int) -> int:
    return int(move[2 + position - move[0]] if move[0] <= position < move[1] else genome[position])


@kernel
def _gather(
    data: DeliveryData, genome: Genome, move: Ints, head: int, fresh: int
) -> tuple[int, int, float, float, float, float, float, float]:
    """Collect the batch at `head`. It ends at a gene that opens one, or that it cannot take.

    Operations stamped from `fresh` on were timed in this evaluation. Returns the next head, the
    deliveries in `loading`, the batch's ready and due times, its minutes of selecting and
    splitting, and its span and floor.
    """
    ops, scratch = data.ops, data.scratch
    stamp = scratch.stamp = scratch.stamp + 1
    leader = _gene_at(genome, move, head) & OPERATION
    span, floor = ops.cross if ops.crosses[leader] else 0.0, -math.inf
    ready, due, select = -math.inf, math.inf, 0.0
    position, place, load, peak, loading = head, 0, 0, 0, 0
    while position < len(genome):
        gene = _gene_at(genome, move, position)
        op = gene & OPERATION
        site, wagons = ops.site[op], ops.wagons[op]
        if position > head and (gene & OPENS or ops.branch[op] != ops.branch[leader]):
            break
        if site != place and scratch.site_stamps[site] == stamp:
            break
        continues = not ops.first[op] and scratch.stamps[op - 1] == stamp
        run = ops.runs[place, site]
        if ops.fetches[op]:
            if load + wagons > ops.traction:
                break
            load += wagons
            peak = max(peak, load)
            span, floor = span + run, floor + run
            if continues:
                span = max(span, scratch.span[op - 1])
                floor = max(floor, scratch.floor[op - 1])
            elif ops.first[op]:
                floor = max(floor, ops.ready[op])
            elif scratch.stamps[op - 1] >= fresh:
                floor = max(floor, scratch.handled[op - 1])
            else:
                floor = max(floor, data.schedule.handled[op - 1])
            span, floor = span + ops.work[op], floor + ops.work[op]
        else:
            if continues:
                load -= wagons
            elif peak + wagons > ops.traction:
                break
            else:
                peak += wagons  # They ride along from the station.
                ready, select = max(ready, ops.ready[op]), ops.select
            span, floor = span + run + ops.work[op], floor + run + ops.work[op]
            if not ops.last[op]:
                scratch.span[op] = span + ops.handling[op]
                scratch.floor[op] = floor + ops.handling[op]
                scratch.loading[loading] = op
                loading += 1
        due = min(due, ops.due[op])
        scratch.stamps[op] = scratch.site_stamps[site] = stamp
        place = site
        position += 1
    home, split = ops.runs[place, 0], ops.split if load > 0 else 0.0
    return position, loading, ready, due, select, split, span + home, floor + home


@kernel
def _set_out(
    data: DeliveryData, gene: int, earliest: float, span: float, floor: float, limit: float
) -> tuple[float, float, float]:
    """When the batch is ready to go, when it goes, and when it is back over the main line."""
    pace, shift = gene >> PACE_AT & (PACES - 1), (gene >> SHIFT_AT) * data.tick
    if not data.ops.crosses[gene & OPERATION]:
        out = earliest if pace == AT_ONCE else max(earliest, floor - span)
        out = max(earliest, out + shift)
        return out, out, max(out + span, floor)
    crossings, cross = data.crossings, data.ops.cross
    out, home = paced_crossing(crossings, earliest, span, floor, limit - cross, pace)
    if shift == 0:
        return out, out, home + cross
    waits_from = max(earliest, out + shift)
    out = next_crossing(crossings, waits_from)
    return waits_from, out, next_crossing(crossings, max(out + span, floor)) + cross


@kernel
def run_batches(
    data: DeliveryData, genome: Genome, move: Ints, head: int, rejoin: int, keep: bool
) -> tuple[float, float]:
    """Minutes and lateness from `head` on; with `keep` the batches become the followed ones.

    If `rejoin` lies within the genome, or at its end, the figures are changes from the followed
    schedule, which the batches may rejoin from that position on.
    """
    schedule, scratch, size = data.schedule, data.scratch, len(genome)
    free = schedule.free[head] if head > 0 else data.ops.begins
    minutes, lateness, unsettled, fresh = 0.0, 0.0, -math.inf, scratch.stamp + 1
    while head < size:
        same_state = head >= rejoin and schedule.free[head] == free and unsettled <= free
        if same_state and schedule.head[head] == head:
            break
        gene = _gene_at(genome, move, head)
        after, loading, ready, due, select, split, span, floor = _gather(
            data, genome, move, head, fresh
        )
        earliest = max(free, ready)
        selected, out, back = _set_out(data, gene, earliest + select, span, floor, due - split)
        start, end = max(earliest, selected - select), back + split
        late = end - due + _LATE_BATCH * data.ops.trip if end > due + SAME_TIME else 0.0
        minutes, lateness = minutes + (end - start), lateness + late
        for index in range(loading):
            op = scratch.loading[index]
            handled = scratch.handled[op] = max(out + scratch.span[op], scratch.floor[op])
            if handled != schedule.handled[op]:
                unsettled = max(unsettled, handled, schedule.handled[op])
                if keep:
                    schedule.handled[op] = handled
        if rejoin <= size:
            for position in range(head, after):
                minutes -= schedule.minutes[position]
                lateness -= schedule.late[position]
        else:
            scratch.after[head], scratch.times[head, 0] = after, start
            scratch.times[head, 1], scratch.times[head, 2] = out, end
        if keep:
            _keep_batch(data, genome, head, after)
            schedule.free[head], schedule.start[head] = free, start
            schedule.minutes[head], schedule.late[head] = end - start, late
        # One late batch then counts once, and does not make all that follow late as well.
        free = max(free, due) if late > 0 and data.forgives else end
        head = after
    return minutes, lateness


@kernel
def _keep_batch(data: DeliveryData, genome: Genome, head: int, after: int) -> None:
    schedule, draft = data.schedule, data.draft
    draft.opening[head] = (genome[head] & ~OPERATION) | OPENS
    for position in range(head, after):
        op = genome[position] & OPERATION
        schedule.genes[position], schedule.head[position] = genome[position], head
        schedule.minutes[position] = schedule.late[position] = 0.0
        draft.order[position], draft.position[op], draft.label[op] = op, position, head


@kernel
def _excess(data: DeliveryData, genes: Ints, low: int, high: int, keep: bool) -> int:
    """The wagons too many after each delivery of `[low:high]`, going on from `standing`."""
    ops, standing, excess = data.ops, data.scratch.standing, 0
    for position in range(low, high):
        op = genes[position] & OPERATION
        site = ops.site[op]
        if keep:
            data.schedule.found[op] = standing[site]
        if ops.fetches[op]:
            standing[site] -= ops.wagons[op]
        else:
            standing[site] += ops.wagons[op]
            excess += max(0, standing[site] - ops.capacity[site])
    return excess


@kernel
def _rewind_sites(data: DeliveryData, low: int, high: int) -> int:
    """Set `standing` as at `low` for the sites of the followed stretch, and return its excess."""
    ops, schedule, excess = data.ops, data.schedule, 0
    for position in range(high - 1, low - 1, -1):
        op = schedule.genes[position] & OPERATION
        data.scratch.standing[ops.site[op]] = schedule.found[op]
        if not ops.fetches[op]:
            excess += max(0, schedule.found[op] + ops.wagons[op] - ops.capacity[ops.site[op]])
    return excess


@kernel
def _evaluate(
    data: DeliveryData, genome: Genome, move: Ints, whole: bool, keep: bool
) -> tuple[float, float]:
    """The score of the `whole` genome, or else the change that the move makes to it."""
    low, high, size = move[0], move[1], len(genome)
    if whole:
        for site in range(len(data.ops.standing)):
            data.scratch.standing[site] = data.ops.standing[site]
        head, rejoin, excess = 0, size + 1, _excess(data, genome, 0, size, keep)
    else:
        excess = -_rewind_sites(data, low, high)
        excess += _excess(data, move, 2, 2 + high - low, keep)
        head, rejoin = low, high
        if low > 0 and not (data.schedule.head[low] == low and move[2] & OPENS):
            head = data.schedule.head[low - 1]
    minutes, lateness = run_batches(data, genome, move, head, rejoin, keep)
    violation = lateness + EXCESS_WAGON * data.ops.trip * excess
    if keep:
        data.schedule.violation = violation + (0.0 if whole else data.schedule.violation)
    return minutes, violation


@kernel
def score(data: DeliveryData, genome: Genome) -> tuple[float, float]:
    """The batches' minutes, and a violation for lateness and for overfull sites."""
    return _evaluate(data, genome, data.scratch.no_change, True, False)


@kernel
def _show_batch(data: DeliveryData, genome: Genome, head: int, batch: int) -> None:
    ops, view, after = data.ops, data.solution, data.scratch.after[head]
    view.start[batch], view.end[batch] = data.scratch.times[head, 0], data.scratch.times[head, 2]
    time = data.scratch.times[head, 1] + ops.cross * ops.crosses[genome[head] & OPERATION]
    place = load = taken_out = 0
    for position in range(head, after):
        op = genome[position] & OPERATION
        time, place = time + ops.runs[place, ops.site[op]], ops.site[op]
        if ops.fetches[op]:
            handled = ops.ready[op] if ops.first[op] else view.done[op - 1] + ops.handling[op - 1]
            time = max(time, handled)
        elif ops.first[op] or view.batch[op - 1] != batch:
            taken_out += ops.wagons[op]
        time += ops.work[op]
        load += ops.wagons[op] if ops.fetches[op] else -ops.wagons[op]
        view.batch[op], view.done[op], view.load[op] = batch, time, load
    for position in range(head, after):
        view.load[genome[position] & OPERATION] += taken_out


@kernel
def values(data: DeliveryData, genome: Genome, named: Floats) -> tuple[float, float]:
    ops, view = data.ops, data.solution
    named[0], violation = score(data, genome)
    head = batches = group = 0
    while head < len(genome):
        _show_batch(data, genome, head, batches)
        head, batches = data.scratch.after[head], batches + 1
    for unused in range(batches, view.batches):
        view.start[unused] = view.end[unused] = 0.0
    view.batches = batches
    for op in range(len(genome)):
        if ops.last[op]:
            view.finished[group] = view.end[view.batch[op]]
            named[1] += ops.wagons[op] * (view.finished[group] - ops.since[op])
            group += 1
    return named[0], violation


@kernel
def follow(data: DeliveryData, genome: Genome) -> None:
    _evaluate(data, genome, data.scratch.no_change, True, True)


@kernel
def delta(data: DeliveryData, genome: Genome, move: Ints) -> tuple[float, float]:
    return _evaluate(data, genome, move, False, False)


@kernel
def commit(data: DeliveryData, genome: Genome, move: Ints) -> None:
    _evaluate(data, genome, move, False, True)


@kernel
def describe_genes(genome: Genome, low: int, high: int, move: Ints) -> int:
    """Write the move that gives `[low:high]` these genes, and return its length."""
    move[0], move[1] = low, high
    for position in range(low, high):
        move[2 + position - low] = genome[position]
    return 2 + high - low


@kernel
def rewrite(_: Any, genome: Genome, move: Ints) -> None:
    for position in range(move[0], move[1]):
        genome[position] = move[2 + position - move[0]]
