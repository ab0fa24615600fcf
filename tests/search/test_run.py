"""The run: budgets, stopping, starting plans, and what an algorithm cannot get away with."""

import os
import signal

import pytest

from shuntlab.framework import (
    Algorithm,
    Crossover,
    InputError,
    NotApplicableError,
    PluginError,
    Problem,
    ScoringError,
    check,
    generate,
    kernel,
    load,
    register,
    solve,
)
from shuntlab.operators import Permutation
from support import GENERIC, PROBLEMS, pairs

PAPER = "guo-lei-2014"
PUBLISHED = {"route": [f"v{site}" for site in (0, 9, 6, 7, 2, 1, 10, 4, 5, 8, 3, 0)]}


@kernel
def never_asks(walk):
    while True:
        walk.propose()
        walk.accept()


def evaluates_for_ever(run):
    while True:
        try:
            run.evaluate_all(run.sample(64))
        except Exception:
            continue


@pytest.mark.parametrize("search", [lambda run: never_asks(run.walk()), evaluates_for_ever])
def test_an_algorithm_cannot_overspend(search):
    result = solve(PAPER, search, evaluations=100)
    assert (result.evaluations, result.stopped_by, result.repeatable) == (100, "evaluations", True)


def test_a_compiled_loop_that_never_proposes_keeps_the_time_limit():
    @kernel
    def idle(walk):
        while walk.running():
            pass

    assert solve(PAPER, lambda run: idle(run.walk()), seconds=0.05).stopped_by == "seconds"


def test_the_best_candidate_counts_though_it_was_never_accepted():
    costs = []

    def only_looks(run):
        walk = run.walk(start=run.sample(1)[0])
        costs.extend([walk.cost, *(walk.propose() for _ in range(50))])

    assert solve(PAPER, only_looks, evaluations=1000).objective == min(costs) < costs[0]


def test_the_trace_improves_and_ends_at_the_result():
    result = solve(generate("siding-route", size=300, seed=1), "random", evaluations=3000)
    counts, seconds, objectives, _ = zip(*result.trace, strict=True)
    assert list(counts) == sorted(set(counts))
    assert list(seconds) == sorted(seconds)
    assert list(objectives) == sorted(set(objectives), reverse=True)
    assert (counts[0], objectives[-1]) == (1, result.objective)


@pytest.mark.parametrize("name", GENERIC)
def test_a_target_ends_the_run_at_the_evaluation_that_meets_it(name):
    result = solve(PAPER, name, evaluations=10**6, target=384)
    assert (result.stopped_by, result.repeatable) == ("target", True)
    assert result.evaluations == result.trace[-1].evaluations
    assert result.objective <= 384


@pytest.mark.parametrize("name", GENERIC)
def test_a_time_limit_ends_the_run_with_a_plan_that_is_not_repeatable(name):
    for budget in ({"seconds": 1e-6}, {"seconds": 0.02, "evaluations": 10**12}):
        result = solve(PAPER, name, **budget)
        assert (result.stopped_by, result.repeatable, result.feasible) == ("seconds", False, True)


@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("sa", "acceptance"),
        ("tabu", "iteration"),
        ("ga", "diversity"),
        ("ga-deap", "diversity"),
        ("aco", "diversity"),
    ],
)
def test_a_callback_sees_diagnostics_and_can_stop_the_run(name, figure):
    result = solve(
        PAPER, name, evaluations=10**9, callback=lambda p: p.diagnostics.get(figure, 0) > 0
    )
    assert (result.stopped_by, result.repeatable, result.feasible) == ("callback", False, True)


def test_a_callbacks_own_exception_passes_through_a_kernel():
    with pytest.raises(ZeroDivisionError):
        solve(PAPER, evaluations=10**9, callback=lambda p: p.evaluations > 5000 and 1 / 0)


@pytest.mark.parametrize("name", [*GENERIC, "exact"])
def test_ctrl_c_returns_the_best_plan_so_far(name):
    pressed = []

    def press(progress):
        if progress.objective and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(
            generate("siding-route", size=150, seed=1), name, seconds=300, callback=press
        )
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.stopped_by, result.feasible, result.repeatable) == ("interrupt", True, False)


def test_without_a_budget_there_is_a_repeatable_default():
    result = solve(PAPER)
    assert (result.objective, result.stopped_by, result.repeatable) == (372, "evaluations", True)


@pytest.mark.parametrize(("problem", "name"), pairs(PROBLEMS, GENERIC))
def test_a_run_from_a_plan_is_never_worse_than_it(problem, name):
    instance = load(generate(problem, size=15, seed=3))
    good = solve(instance, evaluations=20_000)
    assert solve(instance, name, evaluations=3, start=good).objective <= good.objective + 1e-6


def test_a_walk_begins_at_the_users_plan():
    seen = []
    solve(PAPER, lambda run: seen.append(run.walk().objective), evaluations=5, start=PUBLISHED)
    assert seen == [450]


def test_an_unusable_starting_plan_is_refused():
    with pytest.raises(InputError, match=r"starting plan.*visited 0 times"):
        solve(PAPER, start={"route": ["v0", "v1", "v0"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"reheet": 1}}, "did you mean 'reheats'"),
        ({"parameters": {"reheats": 1.5}}, "whole number"),
        ({"parameters": {"reheats": True}}, "must be a number"),
        ({"parameters": {"end_ratio": "nan"}}, "must be a number"),
        ({"parameters": {"end_ratio": 2}}, "from 1e-09 to 1"),
        ({"parameters": {"cooling": "linaer"}}, "did you mean 'linear'"),
        ({"parameters": {"moves": "2opt"}}, "did you mean '2-opt'"),
        ({"parameters": {"moves": "swap:-1"}}, "above 0"),
        ({"algorithm": "tabo"}, "did you mean 'tabu'"),
        ({"algorithm": "fifo"}, "siding-route has no algorithm 'fifo'"),
        ({"algorithm": "ga", "parameters": {"crossover": "order,order"}}, "name one crossover"),
        ({"evaluations": 0}, "evaluations: must be a whole number"),
        ({"seconds": float("nan")}, "seconds: must be a number above 0"),
        ({"seed": -1}, "seed: must be a whole number"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        solve(PAPER, **options)


def test_a_parameter_without_effect_is_pointed_out():
    with pytest.warns(UserWarning, match="patience has no effect unless local_search is true"):
        solve(PAPER, "ga", evaluations=10, parameters={"patience": 3})


def claiming(claim):
    class Claimer(Algorithm):
        counts_evaluations = False

        def search(self, run):
            run.offer(PUBLISHED)
            claim(run)

    return Claimer


def test_only_a_proof_sets_optimal():
    results = [
        solve(PAPER, claiming(lambda run, b=bound: run.prove_bound(b))) for bound in (449.99, 450)
    ]
    assert [(r.optimal, r.bound) for r in results] == [(False, 449.99), (True, 450)]


@pytest.mark.parametrize(
    "claim", [lambda run: run.prove_bound(451), lambda run: run.prove_infeasible()]
)
def test_a_claim_that_the_checker_refutes_is_an_error(claim):
    with pytest.raises(ScoringError, match="accepts one at 450"):
        solve(PAPER, claiming(claim))


class Minimal(Problem):
    encoding = Permutation(3)

    def __init__(self, value=1.0):
        self.value = value

    def objective(self, genome):
        return self.value

    def decode(self, genome):
        return {"order": genome}


@pytest.mark.parametrize("score", [float("nan"), float("inf")])
def test_a_score_that_is_no_number_is_an_error(score):
    with pytest.raises(PluginError, match="a score must be a number"):
        solve(Minimal(score), evaluations=5)


def test_tiny_objectives_are_told_apart():
    class Tiny(Minimal):
        def objective(self, genome):
            return 1e-12 * float(1 + genome @ [3, 2, 1])

    assert solve(Tiny(), "random", evaluations=99).plan == {"order": [0, 1, 2]}


def test_a_faulty_crossover_is_named_before_its_children_are_scored():
    register(
        Crossover("wild", lambda data, a, b, rng, child: child.fill(10**12), encoding=Permutation)
    )
    with pytest.raises(PluginError, match="the crossover 'wild' gives an invalid genome"):
        solve(PAPER, "ga", evaluations=500, parameters={"crossover": "wild"})


def test_what_a_problem_lacks_is_said_plainly():
    assert solve(Minimal(), evaluations=5).plan["order"].__class__ is list
    with pytest.raises(NotApplicableError, match="Minimal has no checker"):
        check(Minimal(), {"order": [0, 1, 2]})
    with pytest.raises(NotApplicableError, match="cannot start from a plan"):
        solve(Minimal(), start={"order": [0, 1, 2]})
