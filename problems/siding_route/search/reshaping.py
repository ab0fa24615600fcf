"""A move that reorders long stretches, and then mends the precedences that this breaks.

Where places lie in clusters, a route's shape is the order and direction of its passes through them.
Nearly every change of that breaks a precedence, and a pass has too many sites for `rebuild`.
"""

from shuntlab.framework import Genome, Ints, Random, kernel

from .linked_route import LinkedRoute, reorder, undo, unlink
from .links import relinking
from .rebuilding import Rebuilder, catch_up, put_back
from .scoring import place_at
from .ties import draw_tie, nearest_tie

_CUTS, _DRAWS = 24, 30
# An order is worth mending only if its three new runs are at most so much longer than the old.
_SLACK = 0.3

# In evaluations: one draw of three cuts, a site of the whole route, and one of the two stretches.
_DRAW, _SITE, _MOVED = 1 / 4, 1 / 60, 1 / 8


@kernel
def _list_cuts(route: LinkedRoute, genome: Genome, rng: Random, cuts: Ints) -> int:
    """List, in order, both ends and some positions, each by the length of the run into it."""
    step = route.legs.sum() / _CUTS
    ahead, count, cuts[0] = 2 * step * rng.random(), 1, 0
    for position in range(1, len(genome)):
        ahead -= route.legs[genome[position - 1]]
        if ahead < 0:
            ahead, cuts[count], count = 2 * step * rng.random(), position, count + 1
    cuts[count] = len(genome)
    return count + 1


@kernel
def _joined(route: LinkedRoute, low: int, high: int, first: Ints, second: Ints) -> float:
    """The minutes of the three runs that tie two stretches into the place of `[low:high]`."""
    before, after = place_at(route.genome, low - 1), place_at(route.genome, high)
    minutes = route.data.minutes
    inner = minutes[first[-1], second[0]]
    return float(minutes[before, first[0]] + inner + minutes[second[-1], after])


@kernel
def _draw_order(state: Rebuilder, genome: Genome, rng: Random) -> tuple[int, int]:
    """Exchange or turn two adjacent stretches, into `scratch`. Returns their span, or none."""
    route, cuts = state.route, state.sites
    count = _list_cuts(route, genome, rng, cuts)
    state.work += _SITE * len(genome)
    for _ in range(_DRAWS):
        state.work += _DRAW
        a, b, c = cuts[rng.integers(count)], cuts[rng.integers(count)], cuts[rng.integers(count)]
        low, high = min(a, b, c), max(a, b, c)
        middle, way = a + b + c - low - high, 1 + rng.integers(7)
        if not low < middle < high:
            continue
        left, right = genome[low:middle], genome[middle:high]
        first, second = (right, left) if way & 1 else (left, right)
        first, second = first[:: -1 if way & 2 else 1], second[:: -1 if way & 4 else 1]
        limit = _joined(route, low, high, left, right) * (1 + _SLACK * rng.random())
        if _joined(route, low, high, first, second) <= limit:
            for index in range(high - low):
                ahead = index < len(first)
                state.scratch[index] = first[index] if ahead else second[index - len(first)]
            return low, high
    return 0, 0


@kernel
def _take_out_misplaced(state: Rebuilder, stretch: Genome, rng: Random) -> int:
    """List in `sites` those that are now too early, or those too late, and perhaps a tie each."""
    route, order, count = state.route, state.route.data.order, 0
    step = 1 if rng.integers(2) else -1
    # In the former order, all that a site is compared with have been settled before it.
    for site in stretch[::-step]:
        tie, _ = nearest_tie(order, route.waiting, route.rank, site, step)
        if step * route.rank[tie] < step * route.rank[site]:
            unlink(route, site)
            state.sites[count], count = site, count + 1
    for index in range(count * rng.integers(2)):
        tie = draw_tie(order, state.sites[index], rng)
        if not route.waiting[tie]:
            unlink(route, tie)
            state.sites[count], count = tie, count + 1
    return count


@kernel
def propose_reshape(state: Rebuilder, genome: Genome, rng: Random, move: Ints) -> int:
    catch_up(state, genome)
    low, high = _draw_order(state, genome, rng)
    if low == high:
        return 0
    reorder(state.route, state.scratch[: high - low], low)
    state.work += _MOVED * (high - low)
    put_back(state, state.sites[: _take_out_misplaced(state, genome[low:high], rng)], rng)
    undo(state.route, move)
    return 2 * move[0] + 1 if move[0] else 0


RESHAPE = relinking(
    "reshape",
    propose_reshape,
    "two stretches between long runs change places or turn round; misplaced sites go back by pairs",
)
