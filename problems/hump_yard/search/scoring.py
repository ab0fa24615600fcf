"""The compiled scorer. Every genome stands for a feasible plan, whose dwell is its score."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Bound, Flags, Floats, Genome, Ints, Struct, copy_genome, kernel
from shuntlab.operators import with_scratch

from .layout import Layout, Site
from .simulation import Outcome, Simulation, outcome_of, simulate, simulation_of


class YardData(Struct):
    site: Site
    trial: Simulation
    simulate: Bound
    """Fills in `trial`. Called by address, so that it is compiled once and not into each caller."""
    simulated: Genome
    """The genome whose outcome is in `trial`."""
    followed: Outcome
    # Scratch space of the operators.
    draft: Annotated[Ints, "genes"]
    origin: Annotated[Ints, "genes"]
    marked: Annotated[Flags, "genes"]
    items: Annotated[Ints, "options"]
    costs: Annotated[Floats, "options"]


def yard_data(layout: Layout) -> YardData:
    site, genes, trial = layout.site, layout.encoding.size, simulation_of(layout.site)
    return with_scratch(
        YardData,
        {"genes": genes, "options": genes + 16},
        site=site,
        trial=trial,
        simulate=layout.encoding.bind("cost", simulate, trial),
        simulated=np.full(genes, -1),
        followed=outcome_of(site),
    )


@kernel
def score(data: YardData, genome: Genome) -> float:
    copy_genome(genome, data.simulated)
    return float(data.simulate(genome))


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
