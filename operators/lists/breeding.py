"""The crossover and the ant of lists."""

import numpy as np

from shuntlab.framework import Ant, Crossover, Floats, Genome, Ints, Random, kernel

from ..weighted_draw import roulette
from .encoding import SEPARATOR, Lists, ListsData, restore_required


@kernel
def cross(data: ListsData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    """The items that a taken list displaces follow the nodes that they follow in `first`."""
    items, lists = data.items, len(child) - data.items + 1
    moved, following = data.one, data.other
    taken, share = np.zeros(lists, np.bool_), rng.random()
    for number in range(lists):
        taken[number], following[items + number] = rng.random() < share, SEPARATOR
    number = 0
    for gene in first:
        number += gene == SEPARATOR
        if gene != SEPARATOR:
            moved[gene] = taken[number]
    for turn in range(2):
        number, node = 0, items
        for gene in first if turn else second:
            if gene == SEPARATOR:
                number, node = number + 1, items + number + 1
            elif turn == 0 and (moved[gene] or taken[number]):
                moved[gene] = True
            else:
                if turn == 0 or moved[gene]:
                    following[gene], following[node] = following[node], gene
                node = gene
    start = node = items
    for position in range(len(child)):
        child[position] = node = following[node]
        if node == SEPARATOR:
            start = node = start + 1
    restore_required(data, child)


@kernel
def build(data: ListsData, weights: Floats, rng: Random, genome: Genome) -> None:
    waiting, start, node = data.one, data.items, data.items
    for index in range(len(genome)):
        waiting[index] = min(index, data.items)
    for position in range(len(genome)):
        count = len(genome) - position
        index = roulette(weights[node], waiting, count, rng)
        genome[position] = node = waiting[index]
        waiting[index] = waiting[count - 1]
        if node == data.items:
            genome[position], start, node = SEPARATOR, start + 1, start + 1
    restore_required(data, genome)


@kernel
def cells(data: ListsData, genome: Genome, found: Ints) -> int:
    start = node = data.items
    for position, gene in enumerate(genome):
        found[position] = node * (data.items + 1) + (data.items if gene == SEPARATOR else gene)
        start += gene == SEPARATOR
        node = start if gene == SEPARATOR else gene
    return len(genome)


WHOLE_LISTS = Crossover(
    "whole-lists",
    cross,
    encoding=Lists,
    help="some lists of one parent, and the rest as far as possible from the other",
)
ARCS = Ant(
    "arcs",
    lambda encoding: (encoding.size + 1, encoding.items + 1),
    build,
    cells,
    encoding=Lists,
    help="trails from an item or a list's start to the next item; the last column ends a list",
)
