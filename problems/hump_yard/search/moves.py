"""Moves and a crossover.

Each move edits a draft of the genome near one moment of the followed schedule, so that edits can
be combined. Its description lists the genes that differ, and their new values.
"""

from collections.abc import Callable

from shuntlab.framework import Crossover, Genome, Ints, Move, Random, copy_genome, kernel
from shuntlab.operators import list_changes
from shuntlab.operators.assignment import REASSIGN
from shuntlab.operators.permutation import shift

from .layout import MOST_LEAD, NEVER
from .resumption import differ
from .scoring import YardData
from .simulation import cars_for

_NEARBY = 4
_ATTEMPTS = 4


@kernel
def _place_after(data: YardData, turn: int) -> int:
    """The first place in the forming order that waits for this turn on the hump."""
    waited, place = data.followed.waited, 0
    for earlier in range(len(waited) - 1):
        place += waited[earlier] <= turn
    return place


@kernel
def _turn_before(data: YardData, rng: Random, place: int) -> int:
    """One of the last turns on the hump that this place waits for, or the next."""
    last_turn = min(data.followed.humped, data.site.forming_at - 1)
    return int(max(0, min(last_turn, data.followed.waited[place] + 1 - rng.short(_NEARBY))))


@kernel
def draw_moment(data: YardData, rng: Random) -> tuple[int, int]:
    """A turn on the hump that matters, and a place in the forming order soon after it."""
    waited = data.followed.waited
    last_turn = min(data.followed.humped, data.site.forming_at - 1)
    if rng.integers(2):
        place = rng.integers(len(waited))
        return _turn_before(data, rng, place), place
    turn = rng.integers(last_turn + 1)
    return turn, _place_after(data, turn)


@kernel
def _near(rng: Random, index: int, count: int) -> int:
    """Mostly the same index or the next one on either side."""
    step = rng.short(_NEARBY) - 1
    return max(0, min(count - 1, index + step if rng.integers(2) else index - step))


@kernel
def _rival(data: YardData, draft: Genome, rng: Random, turn: int) -> int:
    """The turn of a later train that has a track by `turn` and could start before that one ends."""
    site, trains = data.site, data.site.inbound
    if rng.integers(8) == 0:
        return min(site.forming_at - 1, turn + rng.short(_NEARBY))
    end = data.followed.hump_at[draft[turn]] + trains.hump[draft[turn]]
    entered = turn + site.receiving_tracks if site.receiving_tracks > 0 else NEVER
    chosen, count = turn, 0
    for later in range(turn + 1, site.forming_at):
        if draft[later] < entered and trains.release[draft[later]] <= end:
            count += 1
            chosen = later if rng.integers(count) == 0 else chosen
    return chosen


@kernel
def advance(data: YardData, draft: Genome, rng: Random, turn: int, _: int) -> None:
    shift(draft, _rival(data, draft, rng, turn), turn)


@kernel
def trade(data: YardData, draft: Genome, rng: Random, turn: int, _: int) -> None:
    other = _rival(data, draft, rng, turn)
    draft[turn], draft[other] = draft[other], draft[turn]


@kernel
def defer(data: YardData, draft: Genome, rng: Random, turn: int, _: int) -> None:
    last = data.site.forming_at - 1
    target = last if rng.integers(8) == 0 else turn + rng.short(4 * _NEARBY)
    shift(draft, turn, min(last, target))


@kernel
def lead(data: YardData, draft: Genome, rng: Random, turn: int, _: int) -> None:
    if data.site.arrival_crews > 0:
        gene = data.site.lead_at + draft[turn]
        draft[gene] = 0 if draft[gene] > 0 else rng.short(MOST_LEAD)


@kernel
def reform(data: YardData, draft: Genome, rng: Random, _: int, place: int) -> None:
    first, last = data.site.forming_at, data.site.lead_at - 1
    step = rng.short(2 * _NEARBY)
    target = first + place + (step if rng.integers(2) else -step)
    shift(draft, first + place, max(first, min(last, target)))


@kernel
def cancel(data: YardData, draft: Genome, rng: Random, _: int, place: int) -> None:
    site = data.site
    train = draft[site.forming_at + place]
    cancelled = site.outbound.in_time[train] + 1
    draft[site.hurry_at + train] = 0 if draft[site.hurry_at + train] == cancelled else cancelled
    if site.variant and rng.integers(2):
        draft[site.hurry_at + train] = cancelled + 1 if rng.integers(4) else 0


@kernel
def hurry(data: YardData, draft: Genome, rng: Random, _: int, place: int) -> None:
    site = data.site
    train = draft[site.forming_at + place]
    gene, in_time = site.hurry_at + train, site.outbound.in_time[train]
    if draft[gene] > 0 and rng.integers(3) > 0:
        draft[gene] = 0 if rng.integers(2) else draft[gene] - 1
    else:
        humpings = data.followed.waited[place] - rng.short(_NEARBY)
        draft[gene] = max(0, in_time - max(0, humpings))


@kernel
def _load(data: YardData, stop: int) -> int:
    return cars_for(data.site, data.followed, stop)


@kernel
def reload(data: YardData, draft: Genome, rng: Random, _: int, place: int) -> None:
    site, trains = data.site, data.site.outbound
    train = draft[site.forming_at + place]
    first, stops = trains.stops_at[train], trains.stops_at[train + 1] - trains.stops_at[train]
    if stops < 2 or data.followed.form_at[train] == NEVER:
        return
    room, step = trains.max_cars[train], trains.quota_step[train]
    for stop in range(first, first + stops):
        room -= _load(data, stop)
    if room > 0 or rng.integers(8) == 0:
        for stop in range(first, first + stops):
            draft[site.quota_at + stop] = 0
        return
    gaining = rng.integers(stops)
    losing = first + (gaining + 1 + rng.integers(stops - 1)) % stops
    cars = rng.short(max(1, _load(data, losing) // step))
    if rng.integers(3) == 0:
        cars = trains.max_cars[train]
    most = trains.quotas[train] - 1
    draft[site.quota_at + first + gaining] = min(most, _load(data, first + gaining) // step + cars)
    spared = max(0, _load(data, losing) // step - cars)
    draft[site.quota_at + losing] = min(draft[site.quota_at + losing], spared)


@kernel
def spare(data: YardData, draft: Genome, rng: Random, _: int, place: int) -> None:
    site, trains = data.site, data.site.outbound
    train, overtakes = draft[site.forming_at + place], site.variant
    first, stops = trains.stops_at[train], trains.stops_at[train + 1] - trains.stops_at[train]
    if stops == 0:
        return
    for later in range(site.forming_at + place, site.lead_at):
        overtakes |= draft[later] < train
    stop = first + rng.integers(stops)
    gene, quotas = site.quota_at + stop, trains.quotas[train]
    if not overtakes or (draft[gene] > 0 and rng.integers(4) == 0):
        draft[gene] = 0
    elif rng.integers(3) == 0:
        draft[gene] = quotas
    else:
        load = min(quotas - 1, _load(data, stop) // trains.quota_step[train])
        fewer = draft[gene] < quotas or rng.integers(2) == 0
        cars = load - rng.short(max(1, load)) if fewer else load + rng.short(quotas)
        draft[gene] = quotas + max(0, min(quotas - 1, cars))


@kernel
def several(data: YardData, draft: Genome, rng: Random, turn: int, place: int) -> None:
    """One edit often pays only with another that mends what it breaks."""
    for _ in range(2 + rng.integers(3) // 2):
        kind = rng.integers(13)
        at = _near(rng, turn, data.site.forming_at)
        where = _near(rng, place, len(data.followed.waited))
        if kind < 2:
            advance(data, draft, rng, at, where)
        elif kind < 5:
            trade(data, draft, rng, at, where)
        elif kind < 7:
            reform(data, draft, rng, at, where)
        elif kind < 9:
            cancel(data, draft, rng, at, where)
        elif kind < 10:
            hurry(data, draft, rng, at, where)
        elif kind < 11:
            reload(data, draft, rng, at, where)
        elif kind < 12:
            spare(data, draft, rng, at, where)
        else:
            lead(data, draft, rng, at, where)


@kernel
def edit_train(data: YardData, draft: Genome, rng: Random, position: int) -> None:
    """Any edit of the train at this position of the two orders, alone or with its neighbours."""
    inbound, kind = position < data.site.forming_at, rng.integers(8)
    place = _place_after(data, position) if inbound else position - data.site.forming_at
    turn = position if inbound else _turn_before(data, rng, place)
    if rng.integers(5) < 2:
        several(data, draft, rng, turn, place)
    elif inbound and kind < 3:
        advance(data, draft, rng, turn, place)
    elif inbound and kind < 6:
        trade(data, draft, rng, turn, place)
    elif inbound:
        defer(data, draft, rng, turn, place)
    elif kind < 2:
        reform(data, draft, rng, turn, place)
    elif kind < 3:
        cancel(data, draft, rng, turn, place)
    elif kind < 4:
        hurry(data, draft, rng, turn, place)
    elif kind < 7:
        reload(data, draft, rng, turn, place)
    else:
        spare(data, draft, rng, turn, place)


def _move(name: str, edit: Callable[[YardData, Genome, Random, int, int], None], text: str) -> Move:
    @kernel
    def propose(data: YardData, genome: Genome, rng: Random, move: Ints) -> int:
        copy_genome(genome, data.draft)
        for _ in range(_ATTEMPTS):
            turn, place = draw_moment(data, rng)
            edit(data, data.draft, rng, turn, place)
            if differ(genome, data.draft, 0, len(genome)):
                return list_changes(genome, data.draft, move)
        return 0

    return Move(name, propose, REASSIGN.apply, help=text)


@kernel
def _adopt_order(child: Genome, second: Genome, low: int, high: int) -> None:
    """The trains from `low` to `high` keep their positions, but in the order of `second`."""
    source = 0
    for position in range(len(child)):
        if low <= child[position] < high:
            while not low <= second[source] < high:
                source += 1
            child[position] = second[source]
            source += 1


@kernel
def cross_periods(
    data: YardData, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    site, trains = data.site, data.site.outbound
    count = len(trains.departure)
    low = rng.integers(count)
    high = low + 1 + rng.integers(count - low)
    # The period's arrivals are those that come too late for the departure before it.
    early = trains.in_time[low - 1] if low > 0 else 0
    late = trains.in_time[high - 1] if high < count else site.forming_at
    copy_genome(first, child)
    _adopt_order(child[: site.forming_at], second, early, late)
    _adopt_order(child[site.forming_at : site.lead_at], second[site.forming_at :], low, high)
    for start, stop in (
        (site.lead_at + early, site.lead_at + late),
        (site.hurry_at + low, site.hurry_at + high),
        (site.quota_at + trains.stops_at[low], site.quota_at + trains.stops_at[high]),
    ):
        for gene in range(start, stop):
            child[gene] = second[gene]


OPERATORS = (
    _move("advance", advance, "a waiting train is humped sooner"),
    _move("trade", trade, "a waiting train and an earlier one swap their turns on the hump"),
    _move("defer", defer, "a train is humped later, or last"),
    _move("lead", lead, "a train is inspected before those that are humped just ahead of it"),
    _move("reform", reform, "a train moves in the order of forming"),
    _move("cancel", cancel, "an outbound train is left out, or runs again"),
    _move("hurry", hurry, "an outbound train waits for fewer humpings, or for more"),
    _move("reload", reload, "a full train takes more cars for one destination"),
    _move("spare", spare, "a train that is formed early leaves cars for one that leaves sooner"),
    _move("several", several, "two or three changes at about one moment"),
    Crossover(
        "periods",
        cross_periods,
        help="the trains of one period follow the second parent, and the rest the first",
    ),
)
