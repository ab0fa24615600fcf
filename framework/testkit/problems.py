"""The contract of a problem."""

from typing import Any

import numpy as np

from ..compiled.arrays import Genome
from ..interfaces.problem import Problem, provides
from ..registry.instances import load
from ..registry.mixes import available_operators
from ..run.run import Run
from ..search.judge import Judge
from ..search.objectives.goal import Goal
from ..solver import solve
from ..tolerances import agree
from .contract import checking, generated, require
from .encodings import check_encoding
from .operators import exercise


def check_problem(problem: Any) -> None:
    """Check a problem's scorer against its checker, its deltas, operators, encoding and decoder.

    `problem` is an instance in any form that `load` takes, or a class with a generator.
    """
    if isinstance(problem, type) and issubclass(problem, Problem):
        require(provides(problem, "generate"), "the class has no generator: pass an instance")
        require(
            problem.generate(9, 1) == problem.generate(9, 1),
            "generate must give the same instance for the same size and seed",
        )
        for size in (1, 9):
            check_problem(generated(problem, size, 1))
        return
    instance = load(problem)
    with checking("the problem", instance):
        require(hasattr(instance, "encoding"), "set self.encoding in the constructor")
        solve(instance, _check_genomes, seed=5, evaluations=10**6, check_deltas=True)
    with checking("the encoding", instance):
        solve(instance, check_encoding, seed=5, evaluations=10**6)
    # A destroy operator does nothing without a repair.
    rebuilding = ("destroy", "repair") if available_operators(instance, "repair") else ()
    for role in ("moves", "crossover", "ant", "construction", *rebuilding):
        for operator in available_operators(instance, role).values():
            exercise(operator, instance)


def _check_genomes(run: Run) -> None:
    problem = run.problem
    for genome in run.sample(30):
        fault = run.encoding.fault(genome)
        require(not fault, f"the encoding's sample gives an invalid genome: {fault}")
        _check_genome(problem, genome)
    if provides(problem, "start"):
        first, second = (problem.start(np.random.default_rng(1)) for _ in range(2))
        require(np.array_equal(first, second), "start must draw only from the rng that it is given")  # type: ignore[arg-type]
    _check_genome(problem, run.initial())
    # Random genomes are seldom feasible, so the checker also sees those that a descent passes.
    if not available_operators(problem, "moves"):
        return
    walk = run.walk()
    for step in range(600):
        if walk.propose() <= walk.cost or step % 50 == 0:
            walk.accept()
        if step % 20 == 0:
            _check_genome(problem, walk.genome.copy())


def _check_genome(problem: Problem, genome: Genome) -> None:
    goal = Goal(problem)
    if goal.names:
        Judge(Goal(problem, dict.fromkeys(goal.names, 1))).verdict(genome)
    judge = Judge(goal)
    judge.require_steady(genome)
    require(judge.score(genome)[1] > -1e-7, "a violation must not be negative")
    plan, verdict, _ = judge.verdict(genome)
    problem.describe(plan)
    if verdict.feasible and provides(problem, "encode"):
        _, again, _ = judge.verdict(problem.encoding.require(problem.encode(plan)))
        before, after = verdict.objective or 0, again.objective or 0
        require(
            again.feasible and (after <= before or agree(after, before)),
            f"encode turns a decoded plan at {verdict.objective} into a genome at {again.objective}"
            " or an infeasible one; it must be at least as good",
        )
