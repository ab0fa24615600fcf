"""Removing items and inserting them again: as one move, and as destroy and repair operators."""

import math

from shuntlab.framework import Destroy, Floats, Genome, Ints, Move, Probe, Random, kernel

from ..insertion import insertion_repairs
from ..lists.encoding import SEPARATOR
from .contract import NONE
from .pricing import price_places
from .scoring import total
from .states import (
    Score,
    States,
    insert,
    minus,
    read,
    remove,
    settle,
    shared_ends,
    take_work,
    undo,
    write,
)

_MOST_REMOVED = 30
# Without `near`, on a single list: a few items, and most often one, move within a window.
_FEW, _SHARE_OF_ONE, _LEAST_REACH = 4, 0.7, 8
# The chances that a move takes at most one string from a list, begins an empty list whatever it
# costs, or takes in optional items whatever they cost; and that a cheapest place is overlooked.
_ONE_STRING_EACH, _NEW_LIST, _TAKE_IN, _BLINK = 0.8, 0.1, 0.2, 0.01


@kernel
def _is_one_sequence(states: States) -> bool:
    return states.lists == 1 and states.near.size == 0 and not states.leaves_out


@kernel
def _choose_strings(states: States, seed: int, amount: int, rng: Random) -> int:
    """Put up to `amount` items into `waiting`, and return how many.

    They are strings around the item `seed` and those near it (Christiaens and Vanden Berghe, 2020).
    """
    states.stamp += 1
    marks, stamp, near, item = states.marks, states.stamp, states.near, seed
    count, one_each = 0, states.lists > 1 and rng.random() < _ONE_STRING_EACH
    for turn in range(near.shape[1] + 1 if near.size else 2 * amount):
        if turn > 0 and _is_one_sequence(states):
            item = states.rows[0, 1 + rng.integers(states.low, min(states.items, states.high + 1))]
        elif turn > 0:
            item = near[seed, turn - 1] if near.size else rng.integers(states.items)
        number, entry = states.list_of[item], states.entry_of[item]
        row, length = states.rows[number], states.lengths[number]
        if marks[item] == stamp or (one_each and marks[row[0]] == stamp):
            continue
        size = 1 + rng.integers(min(length, amount - count)) if number < states.lists else 1
        # Half of the strings spare some items in their middle.
        spared = rng.short(length - size) if 1 < size < length and rng.integers(2) else 0
        span, gap = size + spared, rng.integers(1, size)
        first = rng.integers(max(1, entry + 1 - span), min(entry, length + 1 - span) + 1)
        for index in range(size):
            chosen = row[first + index + (spared if index >= gap else 0)]
            if marks[chosen] != stamp:
                marks[chosen], states.waiting[count] = stamp, chosen
                count += 1
        marks[row[0]] = stamp if number < states.lists else 0
        if count == amount:
            break
    return count


@kernel
def _choose_for_move(states: States, rng: Random) -> int:
    seed = rng.integers(states.items)
    amount = rng.integers(2, _MOST_REMOVED + 1) if states.near.size else rng.short(_MOST_REMOVED)
    if _is_one_sequence(states):
        # The window sweeps along the list, so that most states are still known from the last move.
        states.cursor = place = (states.cursor + 1 + rng.integers(2)) % states.items
        reach, seed = _LEAST_REACH + rng.short(states.items), states.rows[0, place + 1]
        states.low, states.high = max(0, place - reach), place + reach
        amount = 1 if rng.random() < _SHARE_OF_ONE else rng.integers(2, _FEW + 1)
    return _choose_strings(states, seed, amount, rng)


@kernel
def _take_off(states: States, count: int) -> None:
    for item in states.waiting[:count]:
        remove(states, item)
    for number in range(len(states.changed)):
        if states.changed[number]:
            settle(states, number)


@kernel
def _cheapest(states: States, count: int, rng: Random) -> int:
    """The node of the cheapest place. Ties fall at random."""
    chosen, least, ties = states.places[0], math.inf, 0
    for index in range(count):
        node, price = states.places[index], states.prices[index]
        if price <= least and (least == math.inf or rng.random() >= _BLINK):
            ties = ties + 1 if price == least else 1
            if ties == 1 or rng.integers(ties) == 0:
                chosen, least = node, price
    return int(chosen)


@kernel
def _describe_and_undo(states: States, genome: Genome, move: Ints) -> int:
    """`move` is a count, and for so many lists in their order: the number, length and items."""
    move[0], words = 0, 1
    for number in range(len(states.changed)):
        if states.changed[number]:
            length = states.lengths[number]
            before = genome[states.starts[number] : states.starts[number + 1] - 1]
            if not shared_ends(states, number, before)[0] == length == len(before):
                move[0], move[words], move[words + 1] = move[0] + 1, number, length
                for entry in range(1, length + 1):
                    move[words + 1 + entry] = states.rows[number, entry]
                words += 2 + length
    undo(states, genome)
    states.low, states.high = 0, states.items
    return words if move[0] else 0


@kernel
def _empty_list(states: States, rng: Random) -> int:
    first = 0 if states.alike else rng.integers(states.lists)
    for turn in range(states.lists):
        if states.lengths[(first + turn) % states.lists] == 0:
            return states.items + (first + turn) % states.lists
    return NONE


@kernel
def propose(states: States, genome: Genome, rng: Random, move: Ints) -> int:
    count = _choose_for_move(states, rng)
    items, barred = states.waiting[:count], NONE
    if count == 1:  # It would mostly go back to where it was.
        barred = states.rows[states.list_of[items[0]], states.entry_of[items[0]] - 1]
    _take_off(states, count)
    rng.shuffle(items)
    # As in bin packing, it helps to begin with the items that fit worst.
    for end in range(1, count if rng.integers(2) else 0):
        for index in range(end, 0, -1):
            if states.misfit[items[index]] <= states.misfit[items[index - 1]]:
                break
            items[index], items[index - 1] = items[index - 1], items[index]
    # A list, or a trip to a far cluster, may pay only once it has several items.
    node = _empty_list(states, rng) if rng.random() < _NEW_LIST else NONE
    taken_in = rng.short(count) if count > 1 and rng.random() < _TAKE_IN else 0
    for index in range(count):
        if index > 0 or node == NONE:
            unwanted = states.items + states.lists if index < taken_in else barred
            places = price_places(states, items[index], unwanted, False, True)
            node = _cheapest(states, places, rng) if places else barred
        insert(states, items[index], node)
    write(states.change, 0, minus(total(states, states.scores), total(states, states.followed)))
    return _describe_and_undo(states, genome, move)


@kernel
def apply(states: States, genome: Genome, move: Ints) -> None:
    old, left, words, read, written = states.places, move[0], 1, 0, 0
    for position in range(len(genome)):
        old[position] = genome[position]
    old[len(genome)] = SEPARATOR
    for number in range(states.lists + 1):
        replaced = left > 0 and move[words] == number
        while old[read] != SEPARATOR:
            if not replaced:
                genome[written], written = old[read], written + 1
            read += 1
        if replaced:
            for item in move[words + 2 : words + 2 + move[words + 1]]:
                genome[written], written = item, written + 1
            left, words = left - 1, words + 2 + move[words + 1]
        if written == len(genome):
            break
        genome[written], written, read = SEPARATOR, written + 1, read + 1


@kernel
def delta(states: States, _genome: Genome, _move: Ints) -> Score:
    """A walk asks for it right after `propose`, which has worked it out."""
    return read(states.change, 0)


@kernel
def select_strings(states: States, _: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    count = _choose_strings(states, probe.rng.integers(states.items), amount, probe.rng)
    for index in range(count):
        item = states.waiting[index]
        removed[index] = states.starts[states.list_of[item]] + states.entry_of[item] - 1
    return count


@kernel
def take_out(states: States, genome: Genome, removed: Ints, _rng: Random, _: Genome) -> Ints:
    states.absent = 0
    for position in removed:
        states.waiting[states.absent] = genome[position]
        states.absent += genome[position] != SEPARATOR
    _take_off(states, states.absent)
    return states.waiting[: states.absent]


@kernel
def price(states: States, _: Genome, item: int, probe: Probe) -> Floats:
    count = price_places(states, item, NONE, True, True)
    probe.charge(take_work(states))
    return states.prices[:count]


@kernel
def put_in(states: States, candidate: Genome, item: int, option: int) -> None:
    """Until the last item is back, `candidate` is still the followed genome."""
    if states.priced != item:
        price_places(states, item, NONE, True, True)
    insert(states, item, states.places[option])
    states.absent -= 1
    if states.absent == 0 and _describe_and_undo(states, candidate, states.move):
        apply(states, candidate, states.move)


REBUILD = Move(
    "rebuild",
    propose,
    apply,
    delta=delta,
    work=take_work,
    help="some items are removed, and each goes back where it costs least",
)
STRINGS = Destroy("strings", select_strings, help="strings of items that are near each other")
REPAIRS = insertion_repairs(take_out, price, put_in)
