"""The construction that inserts the items in random order. It is the ant too.

A partial's `ints` are that order. Its genome begins with the lists
so far. A choice is a position there times the number of nodes, plus the node before it.
"""

from typing import Any

from shuntlab.framework import Construction, Floats, Genome, Ints, Partial, Probe, Random, kernel

from ..lists.encoding import SEPARATOR, find_predecessors
from .contract import NONE
from .pricing import as_price, price_places
from .scoring import follow, total
from .states import States, take_work


@kernel
def _so_far(states: States, partial: Partial) -> Genome:
    return partial.genome[: len(partial.genome) - states.items + partial.steps]


@kernel
def begin(states: States, partial: Partial, rng: Random) -> None:
    for position in range(len(partial.genome)):
        partial.genome[position] = SEPARATOR
    for item in range(states.items):
        partial.ints[item] = item
    rng.shuffle(partial.ints)


@kernel
def options(states: States, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    if partial.steps == states.items:
        return 0
    follow(states, _so_far(states, partial))
    count = price_places(states, partial.ints[partial.steps], NONE, True, False)
    for index in range(count):
        node = states.places[index]
        position = states.starts[states.list_of[node]] + states.entry_of[node]
        choices[index], costs[index] = position * len(states.list_of) + node, states.prices[index]
    # Following a genome takes about as long as an evaluation.
    probe.charge(take_work(states) + partial.steps / states.items)
    return count


@kernel
def extend(states: States, partial: Partial, choice: int) -> None:
    genome, position = partial.genome, choice // len(states.list_of)
    for index in range(len(_so_far(states, partial)), position, -1):
        genome[index] = genome[index - 1]
    genome[position] = partial.ints[partial.steps]


@kernel
def bound(states: States, partial: Partial) -> float:
    follow(states, _so_far(states, partial))
    return as_price(total(states, states.scores), False)


@kernel
def cell(states: States, partial: Partial, choice: int) -> int:
    return int(choice % len(states.list_of) * states.items + partial.ints[partial.steps])


@kernel
def cells(states: States, genome: Genome, found: Ints) -> int:
    find_predecessors(states.items, genome, found)
    for item in range(states.items):
        found[item] = found[item] * states.items + item
    return states.items


def insertion(items: int, nodes: int, bounded: bool) -> Construction:
    def shape(_: Any) -> tuple[int, int, int]:
        return items, 0, nodes

    return Construction(
        "insertion",
        shape,
        begin,
        options,
        extend,
        bound=bound if bounded else None,
        trails=lambda _: (nodes, items),
        cell=cell,
        cells=cells,
        greed=4.0,
        help="inserts the items in random order",
    )
