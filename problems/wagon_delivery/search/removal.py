"""Destroy operators. They read the followed schedule."""

from shuntlab.framework import Destroy, Genome, Ints, Probe, kernel
from shuntlab.operators import draw_positions, keep_lowest

from .edits import batch_around, find_host
from .encoding import OPERATION
from .moves import pick_position
from .state import DeliveryData

_CANDIDATES_FOR_EACH = 3
_LOOKS_AN_EVALUATION = 100


@kernel
def _add(data: DeliveryData, position: int, removed: Ints, count: int) -> int:
    """List a position, unless it is listed already. Returns the new count."""
    op = data.draft.order[position]
    if data.scratch.stamps[op] == data.scratch.stamp:
        return count
    data.scratch.stamps[op], removed[count] = data.scratch.stamp, position
    return count + 1


@kernel
def select_related(
    data: DeliveryData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    ops, rng, seed = data.ops, probe.rng, pick_position(data, probe.rng)
    data.scratch.stamp += 1
    count, branch = 0, ops.branch[genome[seed] & OPERATION]
    taking, with_group = 0.3 + 0.7 * rng.random(), rng.integers(2)
    for look in range(2 * len(genome)):
        position = seed + (look + 1) // 2 * (1 if look % 2 else -1)
        if count == amount:
            break
        if not 0 <= position < len(genome):
            continue
        op = genome[position] & OPERATION
        if look == 0 or (ops.branch[op] == branch and rng.random() < taking):
            count = _add(data, position, removed, count)
            # The other end of the wagons' stay at this site.
            paired = not (ops.first[op] if ops.fetches[op] else ops.last[op])
            if with_group and paired and count < amount:
                partner = op - 1 if ops.fetches[op] else op + 1
                count = _add(data, data.draft.position[partner], removed, count)
    probe.charge(look / _LOOKS_AN_EVALUATION)
    return count


@kernel
def select_worst(
    data: DeliveryData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    ops, schedule, values = data.ops, data.schedule, data.dispatch.costs
    count = draw_positions(len(genome), _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    for index in range(count):
        op = genome[removed[index]] & OPERATION
        low, high = batch_around(data.draft, removed[index])
        excess = 0 if ops.fetches[op] else schedule.found[op] + ops.wagons[op]
        blame = schedule.minutes[low] / (high - low) + schedule.late[low]
        blame += ops.trip if excess > ops.capacity[ops.site[op]] else 0.0
        values[index] = -blame * (1 + probe.rng.random())
    probe.charge(count * (1 + amount / 10) / _LOOKS_AN_EVALUATION)
    return keep_lowest(values[:count], amount, removed)


@kernel
def select_batches(
    data: DeliveryData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    # It begins with the shorter of two batches, since a long one seldom finds room elsewhere.
    one = batch_around(data.draft, pick_position(data, probe.rng))
    other = batch_around(data.draft, pick_position(data, probe.rng))
    position = one[0] if one[1] - one[0] <= other[1] - other[0] else other[0]
    step, count = 2 * probe.rng.integers(2) - 1, 0
    while True:
        low, high = batch_around(data.draft, position)
        if count > 0 and count + (high - low) // 2 >= amount:
            return count
        for member in range(low, high):
            removed[count] = member
            count += 1
        host = find_host(data, genome[position] & OPERATION, step, 0, False)
        if host < 0:
            return count
        position = data.draft.position[host]


DESTROYS = (
    Destroy("related", select_related, help="operations in one branch at about one time"),
    Destroy(
        "worst",
        select_worst,
        help="of some random operations, those in late, overfull or poorly used batches",
    ),
    Destroy("batches", select_batches, help="whole batches that follow each other in one branch"),
)
