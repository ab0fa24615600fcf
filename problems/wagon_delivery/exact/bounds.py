"""What every feasible plan must do, by counting. `exact` starts from these limits."""

import numpy as np

from shuntlab.framework import Flags, Floats, Ints

from ..model import SAME_TIME
from ..search.arrays import Operations


def leaves_station(ops: Operations) -> Flags:
    """The deliveries whose group must ride out from the station."""
    return ~ops.fetches & (ops.first | (ops.branch != np.roll(ops.branch, 1)))  # type: ignore[no-any-return]


def reaches_station(ops: Operations) -> Flags:
    """The fetches whose group must ride home."""
    return ops.fetches & (ops.last | (ops.branch != np.roll(ops.branch, -1)))  # type: ignore[no-any-return]


def fewest_batches(ops: Operations, members: Ints) -> int:
    """For operations of one branch: by traction, and by due times that rule out sharing a batch."""
    kinds = leaves_station(ops)[members], reaches_station(ops)[members]
    loads = [-(-int(ops.wagons[members[kind]].sum()) // ops.traction) for kind in kinds]
    # A batch ends between the earliest return from each of its operations and each due time.
    apart, last_end = 0, -np.inf
    for op in members[np.argsort(ops.due[members], kind="stable")]:
        if ops.earliest[op] + ops.homeward[op] > last_end + SAME_TIME:
            apart, last_end = apart + 1, ops.due[op]
    return max(apart, *loads)


def plainly_infeasible(ops: Operations) -> bool:
    """Whether a group is late even if it is served alone, or a site cannot hold what it gets."""
    staying = ~ops.fetches & ops.last
    at_the_end = np.bincount(ops.site, ops.wagons * staying, len(ops.capacity))
    return bool(
        (ops.earliest > ops.latest + 2 * SAME_TIME).any()
        or (ops.wagons > ops.capacity[ops.site]).any()
        or (at_the_end > ops.capacity).any()
    )


def counting_bound(ops: Operations) -> float:
    """The work at the sites, and the selecting, splitting and running of the fewest batches."""
    bound = float(ops.work.sum())
    round_trip: Floats = ops.outward + ops.homeward
    outbound, inbound = leaves_station(ops), reaches_station(ops)
    for branch in np.unique(ops.branch):
        here = ops.branch == branch
        bound += ops.select * fewest_batches(ops, np.flatnonzero(here & outbound))
        bound += ops.split * fewest_batches(ops, np.flatnonzero(here & inbound))
        # So many batches go at least so far, for each distance.
        distances = np.unique(round_trip[here])
        for distance, further in zip(distances, np.diff(distances, prepend=0), strict=True):
            bound += further * fewest_batches(ops, np.flatnonzero(here & (round_trip >= distance)))
    return bound
