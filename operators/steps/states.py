"""The lists that a walk stands on, with the states before and after each item.

A change only marks states as stale. They are worked out again when a price needs them, so the work
of a move depends on how far its changes lie apart, and not on the length of the lists.
"""

import math
from typing import Annotated, Any, TypeAlias

from shuntlab.framework import Flags, Floats, Genome, Ints, Struct, kernel

from .contract import NONE, Steps, as_floats

Score: TypeAlias = tuple[float, float, float]
"""A cost, a violation and a guide."""


class Off(Struct, methods=True):
    """A flag that is part of a struct's type, so that the compiler drops what it rules out."""

    @kernel
    def on(self) -> bool:
        return False


class On(Off):
    @kernel
    def on(self) -> bool:
        return True


class States(Struct):
    """A *node* is an item, or `items + k` for both ends of list `k`.

    Row `k` of `rows` is that list's node, its `lengths[k]` items, and its node again. *Place* `p`
    is the gap after entry `p`. The left-out items are list number `lists`. An item that is on no
    list has -1 in `list_of`.

    `heads` has the state after each node, and `head_scores` the score up to there.
    They hold for the first `heads_known[k]` items of a list. `tails` is the same from the back.
    The last two rows of `heads` are scratch. `scores` are those of the lists as they are now, and
    `followed` as they are in the walk's genome, where list `k` begins at `starts[k]`.
    """

    steps: Steps
    items: int
    lists: int
    alike: bool
    joins: Off
    longest: Off
    has_names: Off
    optional: Flags
    leaves_out: bool
    near: Ints
    """Each item's nearest others, or no columns."""
    precedes: Flags
    own_weights: Floats
    weights: Floats
    """What the run gives each named objective. The stored scores were made with `weights_used`."""
    weights_used: Floats
    list_values: Floats
    rows: Any
    heads: Any
    tails: Any
    lengths: Annotated[Ints, "lists"]
    starts: Annotated[Ints, "borders"]
    list_of: Ints
    entry_of: Annotated[Ints, "nodes"]
    head_scores: Annotated[Floats, "nodes", 3]
    tail_scores: Annotated[Floats, "nodes", 3]
    heads_known: Annotated[Ints, "lists"]
    tails_known: Annotated[Ints, "lists"]
    scores: Annotated[Floats, "lists", 3]
    followed: Annotated[Floats, "lists", 3]
    trial: Annotated[Floats, "lists", 3]
    changed: Annotated[Flags, "lists"]
    peak: float = 0.0
    """The cost of the followed genome's dearest list."""
    calls: int = 0
    """The calls of the problem's kernels that are not yet charged."""
    calls_per_evaluation: float
    # Scratch space for removing and inserting.
    waiting: Annotated[Ints, "nodes"]
    misfit: Annotated[Floats, "nodes"]
    """A running mean of the violation that each item would have caused in the places tried."""
    absent: int = 0
    marks: Annotated[Ints, "nodes"]
    stamp: int = 0
    places: Annotated[Ints, "nodes"]
    prices: Annotated[Floats, "nodes"]
    low: int = 0
    high: int
    """An item is offered only the places from `low` to `high`."""
    cursor: int = 0
    priced: int = NONE
    move: Annotated[Ints, "words"]
    change: Annotated[Floats, 1, 3]


@kernel
def read(scores: Floats, row: int) -> Score:
    return scores[row, 0], scores[row, 1], scores[row, 2]


@kernel
def write(scores: Floats, row: int, score: Score) -> None:
    scores[row, 0], scores[row, 1], scores[row, 2] = score


@kernel
def plus(one: Score, other: Score) -> Score:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@kernel
def minus(one: Score, other: Score) -> Score:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]


@kernel
def weighed(states: States, result: Any) -> Score:
    """What a kernel's result adds. An infinite cost counts as a violation of 1."""
    values = as_floats(result)
    if not states.has_names.on():
        if values[0] == math.inf:
            return 0.0, values[1] + 1, 0.0
        return values[0], values[1], values[2]
    cost = violation = 0.0
    for index in range(len(values)):
        if index >= len(states.weights):
            violation += values[index]
        elif values[index] == math.inf:
            violation += 1
        else:
            cost += states.weights[index] * values[index]
    return cost, violation, 0.0


@kernel
def forward(states: States, source: int, last: int, item: int, target: int) -> Score:
    """One step, between two rows of `heads`."""
    heads = states.heads
    return weighed(states, states.steps.step(heads[source], last, item, heads[target]))


@kernel
def finish(states: States, source: int, last: int, following: int) -> Score:
    """What the rest of a list adds, from the node `following` on, whose tail must be known."""
    steps, head = states.steps, states.heads[source]
    if following >= states.items or not states.joins.on():
        return weighed(states, steps.end(head, last))
    joint = weighed(states, steps.join(head, last, following, states.tails[following]))
    return plus(joint, read(states.tail_scores, following))


@kernel
def item_at(states: States, node: int) -> int:
    return node if node < states.items else NONE


@kernel
def know(states: States, number: int, heads: int, tails: int) -> None:
    """Make sure of the states of a list's first `heads` items, and of its last `tails`."""
    if heads > states.heads_known[number] or tails > states.tails_known[number]:
        _work_out(states, number, heads, tails)


@kernel
def _work_out(states: States, number: int, heads: int, tails: int) -> None:
    row, length = states.rows[number], states.lengths[number]
    known_heads, known_tails = states.heads_known[number], states.tails_known[number]
    for entry in range(known_heads, heads):
        node, item = max(0, row[entry]), max(0, row[entry + 1])
        added = forward(states, node, item_at(states, node), item, item)
        write(states.head_scores, item, plus(read(states.head_scores, node), added))
    for entry in range(length - known_tails, length - tails, -1):
        item, node = max(0, row[entry]), max(0, row[entry + 1])
        after, before = states.tails[node], states.tails[item]
        added = weighed(states, states.steps.back(after, item, item_at(states, node), before))
        write(states.tail_scores, item, plus(read(states.tail_scores, node), added))
    states.heads_known[number] = max(heads, known_heads)
    states.tails_known[number] = max(tails, known_tails)
    states.calls += max(0, heads - known_heads) + max(0, tails - known_tails)


@kernel
def score_list(states: States, number: int, head: int, middle: Genome, tail: int) -> Score:
    """The score of a list's first `head` items, then those in `middle`, and its last `tail`."""
    if number == states.lists:
        score = 0.0, 0.0, 0.0
        for item in middle:
            score = plus(score, weighed(states, states.steps.leave_out(item)))
        return score
    know(states, number, head, tail)
    source, scratch = states.rows[number, head], len(states.heads) - 2
    score, last = read(states.head_scores, source), item_at(states, source)
    for index in range(len(middle)):
        target = scratch + (index & 1)
        score = plus(score, forward(states, source, last, middle[index], target))
        source, last = target, middle[index]
    following = states.rows[number, states.lengths[number] + 1 - tail]
    return plus(score, finish(states, source, last, following))


@kernel
def settle(states: States, number: int) -> None:
    """Bring the score of a changed list up to date."""
    length, tail = states.lengths[number], states.tails_known[number]
    middle = states.rows[number, 1 : length + 1 if number == states.lists else 1]
    write(states.scores, number, score_list(states, number, length - tail, middle, tail))
    states.calls += 1 + len(middle)


@kernel
def shared_ends(states: States, number: int, items: Genome) -> tuple[int, int]:
    """How many of these items are as on a list, from the front and then from the back."""
    row, length = states.rows[number], states.lengths[number]
    head, tail, most = 0, 0, min(length, len(items))
    while head < most and row[head + 1] == items[head]:
        head += 1
    while tail < most - head and row[length - tail] == items[len(items) - 1 - tail]:
        tail += 1
    return head, tail


@kernel
def _splice(states: States, number: int, head: int, count: int, tail: int) -> None:
    """Keep a list's first `head` and last `tail` items, with room for `count` between them."""
    row, length = states.rows[number], states.lengths[number]
    growth = head + count + tail - length
    first, last = length + 1 - tail, length + 1
    step = -1 if growth > 0 else 1
    entry = last if growth > 0 else first
    for _ in range(tail + 1 if growth else 0):
        row[entry + growth] = row[entry]
        states.entry_of[row[entry]] = entry + growth
        entry += step
    states.lengths[number] += growth
    states.entry_of[row[0]] = 0
    states.heads_known[number] = min(states.heads_known[number], head)
    states.tails_known[number] = min(states.tails_known[number], tail)


@kernel
def _put(states: States, number: int, entry: int, item: int) -> None:
    states.rows[number, entry], states.list_of[item], states.entry_of[item] = item, number, entry


@kernel
def load(states: States, number: int, items: Genome) -> bool:
    """Give a list these items, and return whether that has changed it."""
    head, tail = shared_ends(states, number, items)
    length = states.lengths[number]
    if head == length == len(items):
        return False
    for item in states.rows[number, head + 1 : length + 1 - tail]:
        if states.list_of[item] == number:
            states.list_of[item] = NONE
    _splice(states, number, head, len(items) - head - tail, tail)
    for index in range(head, len(items) - tail):
        _put(states, number, index + 1, items[index])
    return True


@kernel
def remove(states: States, item: int) -> None:
    """Take an item off its list, which must `settle` before it is priced."""
    number, entry = states.list_of[item], states.entry_of[item]
    _splice(states, number, entry - 1, 0, states.lengths[number] - entry)
    states.list_of[item], states.changed[number] = NONE, True


@kernel
def insert(states: States, item: int, node: int) -> None:
    """Put an item after a node."""
    number, place = states.list_of[node], states.entry_of[node]
    _splice(states, number, place, 1, states.lengths[number] - place)
    _put(states, number, place + 1, item)
    states.changed[number] = True
    settle(states, number)


@kernel
def undo(states: States, genome: Genome) -> None:
    """Go back to the followed genome."""
    for number in range(len(states.changed)):
        if states.changed[number]:
            load(states, number, genome[states.starts[number] : states.starts[number + 1] - 1])
            write(states.scores, number, read(states.followed, number))
            states.changed[number] = False


@kernel
def take_work(states: States) -> float:
    """The calls since it was last asked, in evaluations."""
    calls, states.calls = states.calls, 0
    return calls / states.calls_per_evaluation
