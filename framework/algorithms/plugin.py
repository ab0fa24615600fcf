"""Registers the generic algorithms, through the same hook as anyone else's."""

from .. import Lazy, hookimpl


@hookimpl
def shuntlab_algorithms() -> list[Lazy]:
    targets = {
        "sa": "annealing:Annealing",
        "tabu": "tabu:Tabu",
        "ga": "genetic_pymoo:PymooGenetic",
        "ga-deap": "genetic_deap:DeapGenetic",
        "aco": "ant_colony:AntColony",
        "random": "random_search:RandomSearch",
    }
    return [Lazy(name, f"{__package__}.{target}") for name, target in targets.items()]
