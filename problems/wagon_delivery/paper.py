"""Guo and Li's annealer and its two rivals. Each searches the order of the operations alone."""

import math

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Floats,
    Genome,
    Integer,
    Ints,
    Random,
    Real,
    Run,
    Space,
    Walk,
    copy_genome,
    kernel,
)

from .search.encoding import OPERATION
from .search.moves import rewriting
from .search.state import DeliveryData

# Links are hashed into a table; a rare collision only makes one more move tabu.
_TABU_SLOTS = 65_521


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


def _walk_on_orders(run: Run) -> Walk:
    # Without its other bits, a genome is divided into batches just as the paper divides one.
    return run.walk(PAPER_MOVE.name, start=run.initial() & OPERATION)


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
        walk = _walk_on_orders(run)
        anneal_in_stages(walk, self.start_temperature, self.end_temperature, self.stages)


@kernel
def _is_tabu(walk: Walk, expiry: Ints, iteration: int) -> bool:
    """Whether the proposal changes nothing, or puts an operation back behind one it left lately."""
    count = walk.attributes()
    for index in range(count):
        if expiry[walk.added[index] % len(expiry)] > iteration:
            return True
    return bool(count == 0)


@kernel
def search_with_tabu_list(walk: Walk, expiry: Ints, tenure: int, neighbours: int) -> None:
    iteration, lowest = 0, walk.fitness()
    while walk.running():
        iteration += 1
        chosen = math.inf
        for _ in range(neighbours):
            cost = walk.propose()
            if cost < chosen:
                proposal = walk.proposal
                aspires = proposal.violation == 0 and proposal.objective < lowest - walk.noise()
                if aspires or not _is_tabu(walk, expiry, iteration):
                    chosen = cost
                    walk.hold()
        if chosen < math.inf:
            walk.recall()
            for index in range(walk.attributes()):
                expiry[walk.dropped[index] % len(expiry)] = iteration + 1 + tenure
            walk.accept()
            lowest = min(lowest, walk.fitness())


class PaperTabu(Algorithm):
    """A plain tabu search on the paper's encoding and neighbourhoods, as its annealer's rival."""

    name = "paper-tabu"
    problem = "wagon-delivery"

    tenure = Integer(
        3, tune=(1, 50), log=True, help="iterations for which a broken link may not return"
    )
    neighbours = Integer(
        150, minimum=1, maximum=10**5, tune=(5, 500), log=True, help="moves drawn in an iteration"
    )

    def search(self, run: Run) -> None:
        expiry = np.zeros(_TABU_SLOTS, np.int64)
        search_with_tabu_list(_walk_on_orders(run), expiry, self.tenure, self.neighbours)


@kernel
def _tournament(fitness: Floats, rng: Random) -> int:
    one, other = rng.integers(len(fitness)), rng.integers(len(fitness))
    return one if fitness[one] <= fitness[other] else other


@kernel
def evolve(space: Space, parents: Ints, crossover_rate: float, mutation_rate: float) -> None:
    """Children replace their parents, but for the best one."""
    rng, children = space.rng, parents.copy()
    fitness, next_fitness = np.empty(len(parents)), np.empty(len(parents))
    for row in range(len(parents)):
        fitness[row] = space.evaluate(parents[row])
    while space.running():
        best = fitness.argmin()
        copy_genome(parents[best], children[0])
        next_fitness[0] = fitness[best]
        for row in range(1, len(parents)):
            child = children[row]
            copy_genome(parents[_tournament(fitness, rng)], child)
            if rng.random() < crossover_rate:
                copy_genome(space.cross(child, parents[_tournament(fitness, rng)]), child)
            if rng.random() < mutation_rate:
                copy_genome(space.mutate(child), child)
            next_fitness[row] = space.evaluate(child)
        parents, children, fitness, next_fitness = children, parents, next_fitness, fitness


class PaperGenetic(Algorithm):
    """A plain genetic algorithm on the paper's encoding, as its annealer's rival."""

    name = "paper-ga"
    problem = "wagon-delivery"

    population = Integer(20, minimum=2, maximum=10**4, tune=(10, 300), log=True, help="orders")
    crossover_rate = Real(0.9, maximum=1, tune=(0.1, 1.0), help="chance that parents are crossed")
    mutation_rate = Real(0.5, maximum=1, tune=(0.05, 1.0), help="chance that a child is mutated")

    def search(self, run: Run) -> None:
        founders = np.vstack([run.initial(), run.sample(self.population - 1)]) & OPERATION
        space = run.space(crossover="stretch", mutation=PAPER_MOVE.name)
        evolve(space, founders, self.crossover_rate, self.mutation_rate)
