"""Guo and Li's annealer: it searches the order alone; batches and start times follow from it."""

import math

from shuntlab.framework import Algorithm, Genome, Integer, Ints, Random, Real, Run, Walk, kernel

from .search.encoding import OPERATION
from .search.moves import rewriting
from .search.state import DeliveryData


@kernel
def _repair_order(data: DeliveryData, move: Ints, op: int) -> None:
    """Let the operations of one group exchange places until they follow its path."""
    first = last = op
    while not data.ops.first[first]:
        first -= 1
    while not data.ops.last[last]:
        last += 1
    turn = first
    while data.draft.position[turn] < move[0]:
        turn += 1
    for index in range(2, 2 + move[1] - move[0]):
        if first <= move[index] <= last:
            move[index] = turn
            turn += 1


@kernel
def propose_in_turn(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    """Move a fetch, move a delivery, exchange two operations: each in its turn."""
    turn, size = data.draft.turn, len(genome)
    data.draft.turn = (turn + 1) % 3
    source = rng.integers(size)
    for _ in range(size if turn < 2 else 0):
        if data.ops.fetches[genome[source] & OPERATION] == (turn == 0):
            break
        source = rng.integers(size)
    target = max(0, min(size - 1, source + rng.short(size) * (2 * rng.integers(2) - 1)))
    low, high = min(source, target), max(source, target) + 1
    move[0], move[1] = low, high
    moved, other = genome[source] & OPERATION, genome[target] & OPERATION
    step = 0 if turn == 2 else 1 if source < target else -1
    for position in range(low, high):
        op = moved if position == target else genome[position + step] & OPERATION
        move[2 + position - low] = other if turn == 2 and position == source else op
    _repair_order(data, move, moved)
    _repair_order(data, move, other)
    for position in range(low, high):
        if move[2 + position - low] != genome[position]:
            return 2 + high - low
    return 0


PAPER_MOVE = rewriting(
    "paper", propose_in_turn, "the paper's three neighbourhoods in turn, with its order repair"
)


@kernel
def anneal_in_stages(walk: Walk, hottest: float, coldest: float, stages: int) -> None:
    while walk.running():
        stage = min(int(walk.progress() * stages), stages - 1)
        temperature = hottest * (coldest / hottest) ** (stage / max(1, stages - 1))
        climb = walk.propose() - walk.cost
        if climb <= 0 or walk.rng.random() < math.exp(-climb / temperature):
            walk.accept()


class PaperAnnealing(Algorithm):
    """The paper's simulated annealing, with order repair, batch division and capacity splitting."""

    name = "paper"
    problem = "wagon-delivery"

    start_temperature = Real(
        30.0, minimum=1e-9, tune=(2.0, 200.0), log=True, help="in minutes of the objective"
    )
    end_temperature = Real(
        0.3, minimum=1e-9, tune=(0.05, 2.0), log=True, help="in minutes of the objective"
    )
    stages = Integer(
        100, minimum=1, tune=(10, 1000), log=True, help="temperatures that share the budget"
    )

    def search(self, run: Run) -> None:
        # Without its other bits, a genome is divided into batches just as the paper divides one.
        walk = run.walk(PAPER_MOVE.name, start=run.initial() & OPERATION)
        anneal_in_stages(walk, self.start_temperature, self.end_temperature, self.stages)
