"""Tabu search as in Glover (1989) and Glover and Laguna (1997), with short-term memory alone."""

import math

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Flag,
    Floats,
    Integer,
    Ints,
    NotApplicableError,
    Operators,
    Real,
    Run,
    Struct,
    Walk,
    kernel,
)

# By default a list is cut so that the budget pays for so many moves, but not below this many
# evaluations or half the genes, where a search would only roam.
_MOVES, _SHORTEST_CUT = 15_000.0, 20


class Memory(Struct):
    """The tabu list: what each of the last `tenure` moves dropped."""

    dropped: Ints
    counts: Ints
    aspiration: bool
    lowest: float
    iteration: int = 0
    # Of the move that is held. With no admissible move, the best tabu one is made.
    held_cost: float = math.inf
    held_is_tabu: bool = True


@kernel
def is_tabu(walk: Walk, memory: Memory) -> bool:
    """Whether the proposal puts back something that is on the list, or changes nothing."""
    count = walk.attributes()
    for age in range(len(memory.counts)):
        for attribute in memory.dropped[age, : memory.counts[age]]:
            for index in range(count):
                if walk.added[index] == attribute:
                    return True
    return count == 0


@kernel
def consider(walk: Walk, memory: Memory, cost: float) -> None:
    if cost < memory.held_cost or (memory.held_is_tabu and cost < math.inf):
        aspires = memory.aspiration and cost < memory.lowest - walk.noise()
        tabu = not aspires and is_tabu(walk, memory)
        if not tabu or (memory.held_is_tabu and cost < memory.held_cost):
            walk.hold()
            memory.held_cost, memory.held_is_tabu = cost, tabu


@kernel
def make_held_move(walk: Walk, memory: Memory) -> None:
    walk.recall()
    if len(memory.counts):
        oldest = memory.iteration % len(memory.counts)
        memory.counts[oldest] = walk.attributes()
        for index in range(memory.counts[oldest]):
            memory.dropped[oldest, index] = walk.dropped[index]
    walk.accept()
    memory.iteration += 1
    walk.count_iteration()
    memory.lowest = min(memory.lowest, walk.cost)
    memory.held_cost, memory.held_is_tabu = math.inf, True


@kernel
def search_samples(walk: Walk, memory: Memory, longest: int, moves: float, gauges: Floats) -> None:
    """The list is cut so that the budget pays for so many `moves`."""
    while walk.running():
        end = walk.evaluations + max(_SHORTEST_CUT, len(walk.genome) / 2, walk.budget() / moves)
        for _ in range(longest):
            if not walk.running() or walk.evaluations >= end:
                break
            consider(walk, memory, walk.propose())
        make_held_move(walk, memory)
        gauges[0], gauges[1] = memory.iteration, walk.objective


@kernel
def search_in_full(walk: Walk, memory: Memory, gauges: Floats) -> None:
    while walk.running():
        for move in range(len(walk.moves)):
            for index in range(walk.neighbours(move)):
                if not walk.running():
                    return
                consider(walk, memory, walk.propose_neighbour(move, index))
        if memory.held_cost == math.inf:
            return
        make_held_move(walk, memory)
        gauges[0], gauges[1] = memory.iteration, walk.objective


class TextbookTabu(Algorithm):
    """Textbook tabu search: always the best admissible move of a full or fixed-length list."""

    name = "tabu-textbook"

    moves = Operators("moves", help="the neighbourhood")
    tenure = Integer(
        7,
        maximum=10**4,
        tune=(1, 50),
        log=True,
        help="iterations for which a dropped attribute may not return",
    )
    aspiration = Flag(True, help="allow a tabu move that gives the lowest cost so far")
    full = Flag(False, tune=False, help="try all neighbours, of the moves that can list theirs")
    candidates = Real(
        0.0,
        maximum=1e4,
        tune=(0.2, 100.0),
        log=True,
        when={"full": False},
        help="random moves in the list, for each gene; 0 means 30, or fewer by the budget",
    )

    def search(self, run: Run) -> None:
        walk, size = run.walk(self.moves), run.encoding.size
        memory = Memory(
            dropped=np.zeros((self.tenure, size + 1), np.int64),
            counts=np.zeros(self.tenure, np.int64),
            aspiration=self.aspiration,
            lowest=walk.cost,
        )
        gauges = run.gauges("iteration", "current")
        if not self.full:
            longest = math.ceil((self.candidates or 30) * size)
            search_samples(
                walk,
                memory,
                longest,
                1e-9 if self.candidates else _MOVES,
                gauges,
            )
        elif any(move.enumerable for move in walk.moves):
            search_in_full(walk, memory, gauges)
        else:
            raise NotApplicableError("none of these moves lists its neighbours; try moves=generic")
