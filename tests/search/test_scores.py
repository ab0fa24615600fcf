"""What a user's objective can do to a search: odd scales, infinities, slowness and mistakes."""

import math
import time
import warnings
from dataclasses import replace

import numpy as np
import pytest

from shuntlab.framework import (
    FallbackWarning,
    PluginError,
    Scorer,
    ScoringError,
    Struct,
    Verdict,
    kernel,
    solve,
)
from shuntlab.framework.run import supervisor
from shuntlab.operators.permutation import SWAP
from support import EVERY_ALGORITHM
from toys import MINUTES, Arcs, CompiledPath, Path, length, path_length

every_algorithm = pytest.mark.parametrize("name", EVERY_ALGORITHM)


@every_algorithm
def test_a_search_is_the_same_at_any_scale(name):
    # Powers of two scale exactly: to about 1e-12 and 1e15.
    usual, *scaled = (
        solve(Path(lambda g, unit=unit: unit * length(g)), name, seed=2, evaluations=600)
        for unit in (1.0, 2.0**-47, 2.0**43)
    )
    for result in scaled:
        assert [step.evaluations for step in result.trace] == [s.evaluations for s in usual.trace]
        assert result.plan == usual.plan


@every_algorithm
def test_the_result_is_the_least_value_that_was_scored(name):
    problem = Path(lambda genome: 1e15 + length(genome))
    result = solve(problem, name, seed=1, evaluations=500)
    assert result.objective == min(problem.scores) == result.trace[-1].objective


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1, 1e15), (1e-3, -1e9)])
def test_a_target_is_met_only_when_it_is(unit, offset):
    problem = Path(lambda genome: offset + unit * length(genome))
    best = solve(problem, evaluations=1500).objective
    for target, reason in ((best, "target"), (math.nextafter(best, -math.inf), "evaluations")):
        assert solve(problem, evaluations=1500, target=target).stopped_by == reason


def test_a_tiny_violation_is_a_violation():
    result = solve(Path(lambda g: (length(g), 1e-12 * float(g[0] != 4))), evaluations=2000)
    assert (result.feasible, result.plan["order"][0]) == (True, 4)


@every_algorithm
@pytest.mark.parametrize("forbidden", [(math.inf, 1.0), math.inf])
def test_an_infinite_objective_means_infeasible_on_every_seed(name, forbidden):
    problem = Path(lambda genome: forbidden if genome[0] >= 4 else length(genome))
    for seed in range(3):
        result = solve(problem, name, seed=seed, evaluations=250)
        assert (result.feasible, result.plan["order"][0] < 4) == (True, True)


def test_among_infinite_objectives_the_violation_leads():
    def misplaced(genome):
        wrong = float(np.abs(genome - np.arange(9)).sum())
        return (math.inf, wrong) if wrong else (1.0, 0.0)

    assert solve(Path(misplaced), evaluations=3000, target=1).objective == 1


@pytest.mark.parametrize("name", ["sa", "alns", "ga"])
def test_a_time_limit_holds_when_scoring_turns_slow(name, monkeypatch):
    """The clock is the test's own: each score after the 300th takes a second of it."""
    problem = Path(
        lambda genome: (len(problem.scores) > 300 and time.sleep(0.03)) or length(genome)
    )
    monkeypatch.setattr(supervisor, "search_clock", lambda: max(0, len(problem.scores) - 300))
    result = solve(problem, name, seconds=3)
    assert result.stopped_by == "seconds"
    assert 303 <= result.evaluations <= 306


@every_algorithm
def test_a_starting_plan_is_kept_though_encoding_loses_it(name):
    class Lossy(Path):
        def encode(self, plan):
            return np.arange(9)

        def check(self, plan):
            return Verdict(length(np.array(plan["order"])))

    good = {"order": [5, 0, 7, 2, 6, 3, 4, 1, 8]}
    mark = length(np.array(good["order"]))
    assert mark < length(np.arange(9))
    assert solve(Lossy(), name, evaluations=2, start=good).objective <= mark


def swap_delta(mistake):
    def delta(_, genome, move):
        after = genome.copy()
        SWAP.apply(None, after, move)
        return length(after) - length(genome) + mistake(genome, move)

    return delta


class WithDelta(Path):
    def __init__(self, mistake):
        super().__init__()
        self.operators = lambda: [replace(SWAP, delta=swap_delta(mistake))]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda genome, move: 5.0,  # Too high, so it is never accepted and no result shows it.
        lambda genome, move: 3.0 * (abs(move[0] - move[1]) == 1),  # Only for neighbours.
        lambda genome, move: 1e-3,
    ],
)
def test_a_wrong_delta_is_caught_at_default_settings(mistake):
    with pytest.raises(ScoringError, match="the delta of the move 'swap'"):
        solve(WithDelta(mistake), evaluations=3000, parameters={"moves": "swap"})


def test_spot_checks_change_no_result_and_are_not_charged():
    sound = WithDelta(lambda *_: 0.0)
    few, every = (solve(sound, evaluations=2000, check_deltas=on) for on in (False, True))
    assert (few.plan, few.operators, few.evaluations) == (every.plan, every.operators, 2000)


def noisy(genome):
    return length(genome) + np.random.random()


def sorts(genome):
    genome.sort()
    return 1.0


@pytest.mark.parametrize("name", ["sa", "ga", "alns"])
@pytest.mark.parametrize(
    ("score", "message"),
    [
        (noisy, "the objective is not repeatable"),
        (sorts, "the objective changes the genome"),
        (lambda genome: None, "objective.*None"),
        (lambda genome: (1.0, None), "objective.*None"),
        (lambda genome: [1.0, 0.0], r"objective.*\[1.0, 0.0\]"),
        (lambda genome: -math.inf, "the objective gave NaN or -infinity"),
    ],
)
def test_a_faulty_objective_is_named(score, message, name):
    with pytest.raises(PluginError, match=message):
        solve(Path(score), name, evaluations=200)


class Listy(Struct):
    minutes: list


def plain_length(data, genome):
    return length(genome)


@kernel
def kernel_on_a_list(data, genome):
    return float(data.minutes[genome[0]][genome[1]])


@pytest.mark.parametrize(
    ("scorer", "reason"),
    [
        (Scorer(plain_length, Arcs(minutes=MINUTES)), "the function plain_length is no kernel"),
        (Scorer(kernel_on_a_list, Listy(minutes=MINUTES.tolist())), "Listy.minutes holds a list"),
    ],
)
def test_a_run_that_falls_back_to_plain_python_says_why(scorer, reason):
    class Meant(Path):
        def scorer(self):
            return scorer

    with pytest.warns(FallbackWarning, match=reason):
        assert reason in solve(Meant(), evaluations=20).to_dict()["fallback"]


def test_one_plain_move_is_reported_too():
    problem = CompiledPath()
    problem.operators = lambda: [replace(SWAP, apply=lambda *given: SWAP.apply(*given))]
    with pytest.warns(FallbackWarning, match="<lambda> is no kernel"):
        solve(problem, evaluations=20)


def test_only_a_run_that_was_meant_to_be_compiled_warns():
    with warnings.catch_warnings(action="error"):
        plain, compiled = (solve(p(), evaluations=20) for p in (Path, CompiledPath))
    assert ("plain Python" in plain.fallback, compiled.fallback) == (True, "")
    assert path_length(Arcs(minutes=MINUTES), np.array(compiled.plan["order"])) == plain.objective


def test_a_huge_cost_in_the_first_solution_hides_no_wrong_scorer():
    class Wrong(Path):
        def start(self, rng):
            return np.arange(9)

        def check(self, plan):
            return Verdict(self.score(np.array(plan["order"])) + 3.25)

    problem = Wrong(lambda genome: length(genome) / 7 + 1e12 * (genome[0] == 0))
    with pytest.raises(ScoringError, match="but the checker gives"):
        solve(problem, evaluations=500)


def test_a_time_limit_holds_in_a_loop_that_has_stopped_scoring(monkeypatch):
    """The clock is the test's own: each step takes a second of it."""
    steps = []

    def idle(run):
        walk = run.walk()
        while walk.running() and len(steps) < 100:
            steps.append(time.sleep(0.03))

    monkeypatch.setattr(supervisor, "search_clock", lambda: len(steps))
    assert solve(Path(), idle, seconds=3).stopped_by == "seconds"
    assert 3 <= len(steps) <= 8
