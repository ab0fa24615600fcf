"""The exact repairs, against enumeration of the freed genes, and the helper behind them."""

from itertools import permutations, product

import numpy as np
import pytest

from oracles.track_assignment import random_stage
from oracles.wagon_flow import random_yard
from shuntlab.framework import PluginError, Problem, exact_repair, generate, load, solve
from shuntlab.framework.registry.mixes import choose_operators
from shuntlab.operators import Assignment
from support import build_space, in_full, random_genome, repaired, run_python


@pytest.mark.parametrize("seeds", [range(25), in_full(range(25, 300))])
def test_freed_cuts_get_their_best_tracks(seeds):
    gains = 0
    for seed in seeds:
        problem = load(random_stage(seed, 8))
        scorer = problem.scorer()

        def cost(genome, problem=problem, scorer=scorer):
            if problem.encoding.fault(genome):
                return np.inf
            objective, violation, _ = scorer.score(scorer.data, genome)
            return np.inf if violation else objective

        freed = np.random.default_rng(seed).permutation(8)[:4]
        start = random_genome(problem, seed)
        trial, least = start.copy(), np.inf
        for trial[freed] in product(range(3), repeat=4):
            least = min(least, cost(trial))
        made = repaired(problem, "exact", start, freed, seed)
        assert np.delete(made, freed).tolist() == np.delete(start, freed).tolist()
        assert cost(made) == pytest.approx(least)
        gains += least < cost(start)
    assert gains >= 5


@pytest.mark.parametrize("seeds", [range(25), in_full(range(25, 200))])
def test_freed_trains_get_their_best_turns(seeds):
    gains = 0
    for seed in seeds:
        problem = load(random_yard(seed, 6))
        start, scorer = random_genome(problem, seed), problem.scorer()
        freed = np.random.default_rng(seed).permutation(len(start))[:3]
        kept = np.delete(start, freed).tolist()
        orders = [o for o in permutations(start.tolist()) if [t for t in o if t in kept] == kept]
        least = min(scorer.score(scorer.data, np.array(order)) for order in orders)
        made = repaired(problem, "exact", start, freed, seed)
        assert tuple(made) in orders
        assert problem.objective(made) == pytest.approx(least)
        gains += least < problem.objective(start) - 1e-6
    assert gains >= 3


def test_in_a_long_stage_only_the_stretch_with_most_freed_trains_changes():
    problem = load(generate("wagon-flow", size=40, seed=1))
    start = problem.start(None)
    start[30:34] = start[30:34][::-1]
    made = repaired(problem, "exact", start, [0, 30, 31, 32, 33])
    assert made[:14].tolist() == start[:14].tolist()
    assert problem.objective(made) < problem.objective(start)


def fix_and_optimise(run):
    walk = run.walk(destroy="random", repair="exact")
    while walk.running():
        walk.destroy(4)
        if walk.repair() <= walk.cost:
            walk.accept()


@pytest.mark.parametrize("name", ["track-assignment", "wagon-flow"])
def test_the_repair_is_compiled_charged_repeatable_and_in_no_default_mix(name):
    problem = load(generate(name, size=12, seed=1))
    one, other = (solve(problem, fix_and_optimise, seed=1, evaluations=40_000) for _ in range(2))
    assert (one.fallback, one.repeatable) == ("", True)
    assert (one.plan, one.operators) == (other.plan, other.operators)
    assert 2 <= one.operators["repair/exact"]["tries"] <= 40
    assert "exact" not in [repair.name for repair, _ in choose_operators(problem, "repair", "auto")]
    tuned = build_space("alns", [problem]).dimensions["repair"].span.choices
    assert ("greedy" in tuned, "exact" in tuned) == (True, False)


class Knapsack(Problem):
    encoding = Assignment([2] * 4)
    weights, values = np.array([3, 4, 5, 2]), np.array([4, 5, 7, 1])

    def __init__(self, room=7, read=int):
        self.room, self.read = room, read

    def objective(self, genome):
        return -(self.values @ genome), max(0, self.weights @ genome - self.room)

    def decode(self, genome):
        return {"packed": genome.tolist()}

    def operators(self):
        return [exact_repair(self.encoding, self.formulate, pace=1e4)]

    def formulate(self, model, genome, removed, probe):
        genes = genome.tolist()
        for gene in removed:
            genes[gene] = model.new_bool_var("")
        model.add(self.weights @ genes <= self.room)
        model.maximize(self.values @ genes)
        return lambda solver: [self.read(solver.value(gene)) for gene in genes]


def test_a_users_problem_gets_an_exact_repair_beside_the_generic_ones():
    assert repaired(Knapsack(), "exact", [0, 0, 1, 0], [0, 1, 2]).tolist() == [1, 1, 0, 0]
    assert repaired(Knapsack(room=4), "exact", [1, 0, 1, 0], [0]).tolist() == [1, 0, 1, 0]
    usual = {repair.name for repair, _ in choose_operators(Knapsack(), "repair", "auto")}
    assert usual == {"greedy", "regret", "noisy"}


def test_mistakes_in_an_exact_repair_are_named():
    with pytest.raises(PluginError, match=r"faulty genome: .*gene 0 cannot be 7"):
        repaired(Knapsack(read=lambda _: 7), "exact", [0, 0, 0, 0], [0])
    with pytest.raises(PluginError, match="takes no num_workers"):
        exact_repair(Knapsack.encoding, print, pace=1, num_workers=8)
    with pytest.raises(PluginError, match="must be above 0"):
        exact_repair(Knapsack.encoding, print, pace=0)


@pytest.mark.full
def test_or_tools_is_not_imported_for_a_repair_that_is_not_used():
    code = """import sys; from shuntlab.framework import generate, load
for name in ("track-assignment", "wagon-flow"): load(generate(name, size=5, seed=1)).operators()
print("ortools" in sys.modules)"""
    assert run_python("-c", code).stdout.strip() == "False"
