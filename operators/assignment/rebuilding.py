"""Destroy, repair and construction for any assignment, by scoring whole genomes.

An objective cannot score a gene without a value. So one that is not decided yet has a random one.
"""

import numpy as np

from shuntlab.framework import (
    Construction,
    Destroy,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    kernel,
)

from ..insertion import insertion_repairs
from ..removal import draw_positions, keep_lowest
from .domains import MOST_LISTED, AssignmentData, count_options, is_long, nth_option, nth_value
from .encoding import Assignment, sample_values

_CANDIDATES_FOR_EACH = 3


@kernel
def select_related(
    data: AssignmentData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    draw_positions(len(genome), len(genome), probe.rng, removed)
    one, other = genome[removed[0]], genome[probe.rng.integers(len(genome))]
    strangeness = np.empty(len(genome))
    for index in range(len(genome)):
        value = genome[removed[index]]
        strangeness[index] = value != one and value != other
    return keep_lowest(strangeness, amount, removed)


@kernel
def select_worst(
    data: AssignmentData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    count = draw_positions(len(genome), _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    costs, trial = np.empty(count), genome.copy()
    for index in range(count):
        gene = removed[index]
        last = data.counts[gene] - 1
        value = nth_value(data, gene, probe.rng.integers(last))
        trial[gene] = nth_value(data, gene, last) if value == genome[gene] else value
        costs[index] = probe.cost(trial) if last > 0 else np.inf
        trial[gene] = genome[gene]
    return keep_lowest(costs, amount, removed)


@kernel
def take_out(
    data: AssignmentData, genome: Genome, removed: Ints, rng: Random, candidate: Genome
) -> Ints:
    for gene in removed:
        # The options in a long domain lie around the present value, so that is kept.
        if not is_long(data, gene):
            candidate[gene] = nth_value(data, gene, rng.integers(data.counts[gene]))
    return removed.copy()


@kernel
def price(data: AssignmentData, candidate: Genome, gene: int, probe: Probe) -> Floats:
    before = candidate[gene]
    costs = np.empty(count_options(data, gene, before))
    for option in range(len(costs)):
        candidate[gene] = nth_option(data, gene, before, option)
        costs[option] = probe.cost(candidate) if len(costs) > 1 else 0.0
    candidate[gene] = before
    return costs


@kernel
def put_in(data: AssignmentData, candidate: Genome, gene: int, option: int) -> None:
    candidate[gene] = nth_option(data, gene, candidate[gene], option)


@kernel
def begin(data: AssignmentData, partial: Partial, rng: Random) -> None:
    sample_values(data, rng, partial.genome)
    draw_positions(len(partial.ints), len(partial.ints), rng, partial.ints)


@kernel
def options(
    data: AssignmentData, partial: Partial, probe: Probe, choices: Ints, costs: Floats
) -> int:
    if partial.steps == len(partial.genome):
        return 0
    prices = price(data, partial.genome, partial.ints[partial.steps], probe)
    for option in range(len(prices)):
        choices[option], costs[option] = option, prices[option]
    return len(prices)


@kernel
def extend(data: AssignmentData, partial: Partial, option: int) -> None:
    put_in(data, partial.genome, partial.ints[partial.steps], option)


def _shape(encoding: Assignment) -> tuple[int, int, int]:
    return encoding.size, 0, MOST_LISTED if encoding.wide else encoding.values


RELATED = Destroy(
    "related", select_related, encoding=Assignment, help="genes that have one of two values"
)
WORST = Destroy(
    "worst",
    select_worst,
    encoding=Assignment,
    help="of some random genes, those that lose least by another value",
)
REPAIRS = insertion_repairs(take_out, price, put_in, encoding=Assignment)
GENE_BY_GENE = Construction(
    "gene-by-gene",
    _shape,
    begin,
    options,
    extend,
    encoding=Assignment,
    help="chooses each gene's value, in random order",
)
