"""Registers the generic algorithms, through the same hook as anyone else's."""

from shuntlab.framework import Lazy, hookimpl


@hookimpl
def shuntlab_algorithms() -> list[Lazy]:
    targets = {
        "sa": "annealing:Annealing",
        "tabu": "tabu:Tabu",
        "ils": "iterated_local_search:IteratedLocalSearch",
        "vns": "variable_neighbourhoods:VariableNeighbourhoods",
        "alns": "large_neighbourhoods:LargeNeighbourhoods",
        "grasp": "grasp:Grasp",
        "tempering": "tempering:Tempering",
        "relinking": "relinking:Relinking",
        "beam": "beam:Beam",
        "sa-textbook": "textbook.annealing:TextbookAnnealing",
        "tabu-textbook": "textbook.tabu:TextbookTabu",
        "ga": "population.genetic_pymoo:PymooGenetic",
        "ga-deap": "population.genetic_deap:DeapGenetic",
        "aco": "population.ant_colony:AntColony",
        "ga-textbook": "textbook.genetic:TextbookGenetic",
        "brkga": "population.random_keys:Brkga",
        "de": "population.random_keys:DifferentialEvolution",
        "pso": "population.random_keys:ParticleSwarm",
        "cmaes": "population.random_keys:CovarianceAdaptation",
        "descent": "descent:Descent",
        "random": "random_search:RandomSearch",
        "pls": "fronts.pareto_local_search:ParetoLocalSearch",
        "nsga2": "fronts.on_pymoo:Nsga2",
        "moead": "fronts.on_pymoo:Moead",
        "sms-emoa": "fronts.on_pymoo:SmsEmoa",
        "nsga2-deap": "fronts.on_deap:DeapNsga2",
        "sweep": "fronts.sweep:Sweep",
    }
    return [Lazy(name, f"{__package__}.{target}") for name, target in targets.items()]
