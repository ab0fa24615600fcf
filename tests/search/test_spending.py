"""No work goes unrecorded: inner runs and offers are charged, and direct scoring is counted."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from shuntlab.framework import Algorithm, Problem, Repair, Verdict, check, solve
from shuntlab.operators import Permutation
from toys import Path, length


class Checked(Path):
    def check(self, plan):
        return Verdict(length(np.array(plan["order"])))


def sampler(run):
    while run.running():
        run.evaluate(run.sample(1)[0])


def test_an_inner_run_is_charged_and_its_plan_counts():
    inner = []

    def hybrid(run):
        run.evaluate(run.initial())
        inner.append(solve(run.problem, sampler, evaluations=30))

    result = solve(Path(), hybrid, evaluations=100)
    assert (result.evaluations, result.uncharged, result.repeatable) == (31, 0, True)
    assert result.objective == inner[0].objective
    assert result.trace[-1].evaluations == 31


@pytest.mark.parametrize("budget", [{"evaluations": 10**6}, {"seconds": 1000}, {}], ids=str)
def test_an_inner_run_ends_with_the_outer_budget_and_leaves_one_evaluation(budget):
    other = Path()

    def hybrid(run):
        found = solve(other, sampler, **budget)
        assert (found.evaluations, found.stopped_by) == (49, "evaluations")
        run.evaluate(run.problem.encode(found.plan))

    result = solve(Path(), hybrid, evaluations=50)
    assert (result.evaluations, result.objective) == (50, min(other.scores))
    assert result.repeatable == ("seconds" not in budget)


@pytest.mark.parametrize("threads", [False, True])
def test_inner_runs_share_one_budget_at_any_depth(threads):
    spent = []

    def counting(run):
        sampler(run)
        spent.append(run.evaluations)

    def restarts(run):
        def once(seed):
            return solve(
                run.problem, lambda r: solve(r.problem, counting, seed=seed), evaluations=40
            )

        with ThreadPoolExecutor(2) as pool:
            list((pool.map if threads else map)(once, range(50)))

    assert solve(Path(), restarts, evaluations=100).evaluations == 100 == sum(spent)


def test_an_inner_run_keeps_the_outer_time_limit_and_callback():
    def hybrid(run):
        solve(run.problem, sampler, evaluations=10**12)

    timed = solve(Path(), hybrid, seconds=0.05)
    stopped = solve(Path(), hybrid, evaluations=10**13, callback=lambda p: p.evaluations > 5)
    assert (timed.stopped_by, stopped.stopped_by) == ("seconds", "callback")
    assert timed.feasible and stopped.feasible


def test_runs_of_a_callback_or_an_objective_are_not_the_algorithms():
    def bilevel(genome):
        return length(genome) + solve(Path(), sampler, evaluations=3).objective

    def watch(_):
        assert solve(Path(), sampler, evaluations=20).evaluations == 20

    problem = Path(bilevel)
    assert solve(problem, sampler, evaluations=5, callback=watch).uncharged == 0
    assert len(problem.scores) == 5 + 1  # And the final check.


class Offers(Algorithm):
    def search(self, run):
        for genome in run.sample(20):
            run.offer(run.problem.decode(genome))


class FreeOffers(Offers):
    counts_evaluations = False


def test_an_offer_costs_an_evaluation_where_evaluations_count():
    first = []
    solve(Checked(), lambda run: first.extend(map(length, run.sample(20))))
    result = solve(Checked(), Offers, evaluations=3)
    assert (result.evaluations, result.objective) == (3, min(first[:3]))
    free = solve(Checked(), FreeOffers, evaluations=3)
    assert (free.evaluations, free.objective) == (0, min(first))


def test_a_plan_that_is_offered_as_the_time_ends_counts():
    def late(run):
        run.evaluate(run.initial())
        while run.running():
            pass
        while True:
            run.offer({"order": [0]})

    assert solve(Checked(), late, seconds=0.02).plan == {"order": [0]}


class Scoring:
    def objective(self, genome):
        return length(genome)


class Mixed(Scoring, Problem):
    encoding = Permutation(9)

    def decode(self, genome):
        return {"order": genome.tolist(), "length": self.objective(genome)}


@pytest.mark.parametrize(
    ("problem", "aside", "count"),
    [
        (Checked, lambda p, genome: p.objective(genome), 1),
        (Checked, lambda p, genome: copy.deepcopy(p).objective(genome), 1),
        (Checked, lambda p, genome: check(p, p.decode(genome)), 1),
        (Checked, lambda p, genome: solve(p, FreeOffers), 1),
        (Mixed, lambda p, genome: p.objective(genome), 1),
        (Mixed, lambda p, genome: p.decode(genome), 0),
    ],
)
def test_scoring_beside_the_budget_is_counted(problem, aside, count):
    def search(run):
        for genome in run.sample(7):
            run.evaluate(genome)
            aside(run.problem, genome)

    assert solve(problem(), search, evaluations=100).uncharged == 7 * count


def test_an_operator_that_scores_by_itself_is_counted():
    problem = Checked()
    problem.operators = lambda: [Repair("peek", lambda data, genome, *_: data.objective(genome))]
    result = solve(problem, "alns", evaluations=200, parameters={"repair": "peek"})
    assert result.uncharged == result.operators["repair/peek"]["tries"] > 0
