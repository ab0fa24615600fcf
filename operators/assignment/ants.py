"""The ant that chooses each gene's value by itself."""

from shuntlab.framework import Ant, Floats, Genome, Ints, Random, kernel

from ..weighted_draw import roulette
from .encoding import Assignment, AssignmentData


@kernel
def build_values(data: AssignmentData, weights: Floats, rng: Random, genome: Genome) -> None:
    for gene in range(len(genome)):
        choice = roulette(weights[gene], data.domains[gene], data.counts[gene], rng)
        genome[gene] = data.domains[gene, choice]


@kernel
def value_cells(data: AssignmentData, genome: Genome, cells: Ints) -> int:
    for gene in range(len(genome)):
        cells[gene] = gene * data.allowed.shape[1] + genome[gene]
    return len(genome)


def values_shape(encoding: Assignment) -> tuple[int, int]:
    return encoding.size, encoding.values


VALUES = Ant(
    "values",
    values_shape,
    build_values,
    value_cells,
    encoding=Assignment,
    help="trails on (gene, value)",
)
