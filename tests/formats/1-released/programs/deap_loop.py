"""A hand-built DEAP loop, a (mu + lambda) strategy, on a rail problem. Run this file."""

from deap import algorithms, tools

from shuntlab.framework import Run, solve
from shuntlab.framework.bridges.deap import deap_toolbox


def mu_plus_lambda(run: Run) -> None:
    toolbox = deap_toolbox(run, crossover="precedence-preserving", mutation="insert,2-opt")
    parents, children = [], toolbox.population(n=40)
    while run.running():
        for child, fitness in zip(children, toolbox.map(toolbox.evaluate, children), strict=True):
            child.fitness.values = fitness
        parents = tools.selBest(parents + children, 20)
        children = algorithms.varOr(parents, toolbox, lambda_=40, cxpb=0.3, mutpb=0.7)


if __name__ == "__main__":
    result = solve("guo-lei-2014", mu_plus_lambda, seed=1, evaluations=3000)
    print(result.objective, result.evaluations, result.plan)
