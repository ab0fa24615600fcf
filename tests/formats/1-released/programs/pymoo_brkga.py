"""pymoo's own BRKGA on a rail problem, within Shuntlab's budget and checker. Run this file."""

from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.optimize import minimize

from shuntlab.framework import Run, solve
from shuntlab.framework.bridges.pymoo import PymooProblem, RunTermination


def brkga(run: Run) -> None:
    algorithm = BRKGA(n_elites=15, n_offsprings=60, n_mutants=15, bias=0.7)
    minimize(PymooProblem(run, keys=True), algorithm, RunTermination(run), seed=run.rng)


if __name__ == "__main__":
    result = solve("guo-lei-2014", brkga, seed=1, evaluations=3000)
    print(result.objective, result.evaluations, result.plan)
