"""The compiled scorer. Every genome stands for a feasible plan, whose dwell is its score."""

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Struct, copy_genome, kernel

from .layout import Site
from .simulation import Outcome, Simulation, outcome_of, simulate, simulation_of


class YardData(Struct):
    site: Site
    trial: Simulation
    simulated: Genome
    """The genome whose outcome is in `trial`."""
    followed: Outcome
    # Scratch space of the operators.
    draft: Genome
    origin: Genome
    marked: Flags
    items: Ints
    costs: Floats


def yard_data(site: Site, genes: int) -> YardData:
    return YardData(
        site=site,
        trial=simulation_of(site),
        simulated=np.full(genes, -1),
        followed=outcome_of(site),
        draft=np.zeros(genes, np.int64),
        origin=np.zeros(genes, np.int64),
        marked=np.zeros(genes, np.bool_),
        items=np.zeros(genes + 16, np.int64),
        costs=np.zeros(genes + 16),
    )


@kernel
def score(data: YardData, genome: Genome) -> float:
    copy_genome(genome, data.simulated)
    return simulate(data.trial, genome)


@kernel
def follow(data: YardData, genome: Genome) -> None:
    # A walk mostly goes to the genome that it has just scored.
    for gene in range(len(genome)):
        if genome[gene] != data.simulated[gene]:
            score(data, genome)
            break
    found, kept = data.trial.outcome, data.followed
    kept.humped = found.humped
    copy_genome(found.hump_at, kept.hump_at)
    copy_genome(found.form_at, kept.form_at)
    copy_genome(found.waited, kept.waited)
    copy_genome(found.boarding, kept.boarding)
