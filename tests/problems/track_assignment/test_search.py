"""The track-assignment scorer, operators and methods, against the checker and brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.track_assignment import optimum, plan, random_stage, stage, value
from shuntlab.framework import check, generate, load, solve
from shuntlab.problems.track_assignment import paper
from shuntlab.problems.track_assignment.exact import method as exact
from shuntlab.problems.track_assignment.exact import track_model
from shuntlab.problems.track_assignment.exact.pooled_model import PooledModel
from support import GENERIC, outside_data

SEEDS = st.integers(0, 10**6)
MOVES = ("reassign", "swap", "shift", "exchange", "chain", "span", "eject", "rebuild", "tidy")
ONE_WORKER = {"workers": 1}
SOLVERS = ("exact", "paper-model")
DEGENERATE = {
    "no cuts": (stage([]), 0),
    "one track": (stage([("A1", "B2", 1, 0), ("A1", "B1", 1, 0)], [0]), 3),
    "all pinned": (stage([("A1", "B1", 1, 5, 1), ("A2", "B1", 1, 5, 2)]), 2),
    "one cut": (stage([("A1", "B1", -1.5, 5)], [1, 5]), 1),
}


@given(SEEDS)
def test_scorer_checker_and_oracle_agree_on_random_genomes(seed):
    instance = random_stage(seed)
    problem, rng = load(instance), np.random.default_rng(seed)
    for genome in [problem.start(rng), *map(problem.encoding.from_keys, rng.random((40, 7)))]:
        objective, violation, _ = problem.objective(genome)
        decoded = problem.decode(genome)
        verdict = check(problem, decoded)
        expected = value(instance, [int(track) for track in decoded["assignment"].values()])
        assert (violation == 0) == verdict.feasible == (expected is not None)
        assert objective == pytest.approx(verdict.objective)
        assert expected is None or objective == pytest.approx(expected)
        assert (problem.encode(decoded) == genome).all()


@given(SEEDS, st.sampled_from([(7, 3), (40, 5), (90, 2)]))
def test_deltas_equal_full_scoring_along_a_random_walk(seed, shape):
    def wander(run):
        walk = run.walk(",".join(MOVES))
        while run.running():
            if walk.propose() <= walk.cost or run.rng.random() < 0.3:
                walk.accept()

    solve(random_stage(seed, *shape), wander, seed=seed, evaluations=1500, check_deltas=True)


@pytest.mark.parametrize("move", MOVES)
def test_each_move_alone_improves_a_random_plan(move):
    instance = generate("track-assignment", size=60, seed=1, pinned=4)

    def descend(run):
        walk = run.walk(move, start=run.sample(1)[0])
        before = walk.cost
        for _ in range(300):
            if walk.propose() < walk.cost:
                walk.accept()
        run.note(gain=before - walk.cost)

    assert solve(instance, descend, evaluations=10**6, check_deltas=True).details["gain"] > 0


def test_the_violation_grows_with_the_overload():
    cuts = [("A1", "B1", 1, 5)] * 4
    problem = load(stage(cuts, [5, 50]))
    found = [problem.objective([0] * on + [1] * (4 - on))[1] for on in (1, 2, 3, 4)]
    assert 0 == found[0] < found[1] < found[2] < found[3]


def test_the_guide_prefers_a_nearly_clean_track():
    problem = load(stage([("A1", train, 1, 1) for train in ("B2", "B1") * 3]))
    nearly, very = problem.objective([0, 0, 0, 1, 0, 1]), problem.objective([0, 0, 0, 0, 0, 1])
    assert nearly[0] == very[0]
    assert 0 == nearly[2] < very[2] < 1


def test_a_settled_colony_builds_its_trail_again():
    problem = load("zhang-2018-stand-in")
    genome = problem.encode(solve(problem, evaluations=2000).plan)

    def colony(run):
        build, _, heuristic = run.ant()
        trails, built = heuristic * 1e-12, np.zeros_like(genome)
        trails[np.arange(len(genome)), genome] = 1
        build(trails, run.stream, built)
        run.note(built=built)

    assert solve(problem, colony).details["built"] == genome.tolist()


@pytest.mark.parametrize(
    "algorithm", [*dict.fromkeys((*GENERIC, "alns", "grasp")), "paper", "paper-model", "exact"]
)
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_stages_work(case, algorithm):
    instance, best = DEGENERATE[case]
    result = solve(instance, algorithm, evaluations=None if algorithm in SOLVERS else 150)
    assert (result.feasible, result.objective) == (True, best)


@pytest.fixture(scope="module")
def enumerated():
    instances = [random_stage(seed) for seed in range(60)]
    cases = [(instance, optimum(instance)) for instance in instances]
    assert 5 < sum(best is None for _, best in cases) < 40
    return cases


def assert_exact(cases, method="exact"):
    for instance, best in cases:
        result = solve(instance, method, parameters=ONE_WORKER)
        if best is None:
            assert result.proven_infeasible and not result.feasible
        else:
            assert result.optimal and result.objective == pytest.approx(best)


@pytest.mark.parametrize("method", SOLVERS)
def test_each_solver_equals_enumeration(enumerated, method):
    assert_exact(enumerated, method)


def test_the_full_model_alone_equals_enumeration(enumerated, monkeypatch):
    monkeypatch.setattr(exact, "_relax", lambda *_: None)
    monkeypatch.setattr(exact, "plainly_infeasible", lambda _: False)
    monkeypatch.setattr(exact._Bounds, "settled", False)
    assert_exact(enumerated)


def pooled_bound(instance):
    def relax(run):
        weights = exact.whole_weights(run.problem.stage)
        bounds.append(PooledModel(run, run.problem.stage, weights).solve(60)[0] / weights.part)

    bounds = []
    solve(instance, relax)
    return bounds[0]


def test_the_pooled_bound_is_never_above_the_optimum(enumerated):
    for instance, best in enumerated:
        assert best is None or pooled_bound(instance) <= best + 1e-9


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.full) for n in range(4, 12))]
)
def test_the_pooled_bound_is_the_optimum_without_pins_and_short_tracks(seed):
    instance = random_stage(seed) | {"tracks": stage([], [99] * 3)["tracks"]}
    for cut in instance["cuts"]:
        cut.pop("track", None)
    best = optimum(instance)
    assert pooled_bound(instance) == pytest.approx(math.inf if best is None else best)


def test_a_model_that_is_too_large_leaves_a_plan_and_a_bound(monkeypatch):
    monkeypatch.setattr(track_model, "MOST_TERMS", 10)
    result = solve(generate("track-assignment", size=100, crowding=2.0, slack=1.0), "exact")
    assert result.details == {"model": "not built: too large"}
    assert result.feasible and 20 <= result.bound < result.objective


@pytest.mark.parametrize("algorithm", ["sa", "alns", pytest.param("grasp", marks=pytest.mark.full)])
def test_a_search_from_a_random_start_finds_the_enumerated_optima(algorithm, enumerated):
    for instance, best in enumerated:
        result = solve(instance, algorithm, evaluations=20_000, target=best, start="random")
        assert result.objective == pytest.approx(best) if best else not result.feasible


def test_the_paper_forbids_only_the_way_back():
    recent = np.array([[4, 0, 1]])
    assert paper.is_tabu(recent, 4, 1, 0)
    assert not any(paper.is_tabu(recent, *move) for move in [(4, 1, 2), (4, 2, 0), (3, 1, 0)])


@pytest.mark.parametrize(
    ("start", "always", "listed"), [(0, False, 0), (0, True, 9), (1, False, 1)]
)
def test_the_paper_lists_a_move_only_on_a_new_best(start, always, listed):
    def search(run):
        walk = run.walk("reassign,swap", start=np.array([0, 0, start]))
        paper.paper_tabu(walk, recent, always, 9, 200, 9.0)

    recent = np.full((60, 3), -1)
    solve(stage([("A1", "B1", 1, 5)] * 3, [50] * 4), search)
    assert (recent[::2, 0] >= 0).sum() == listed


def test_the_paper_runs_a_hundred_iterations_from_a_random_start():
    result = solve("zhang-2018-stand-in", "paper", seed=1)
    assert result.feasible and not result.optimal and not result.trace[0].feasible
    assert result.evaluations == 1 + 100 * result.details["neighbours"]
    assert result.parameters["tenure"] == 30


def test_the_paper_keeps_an_evaluation_budget():
    result = solve("zhang-2018-stand-in", "paper", evaluations=95, parameters={"neighbours": 10})
    assert (result.evaluations, result.details["iterations"]) == (95, 10)


def test_a_start_that_breaks_a_pin_is_put_right():
    problem = load(stage([("A1", "B1", 1, 5, 2), ("A1", "B1", 1, 5)]))
    assert problem.decode(problem.encode(plan(1, 1))) == plan(2, 1)


@pytest.mark.parametrize(("tracks", "best"), [(40, 106), (14, 109)])
def test_woippy(tracks, best):
    problem = load(outside_data("cases", "public", f"woippy-{tracks}-tracks.json"))
    assert solve(problem, "sa", evaluations=250_000, target=best).objective == best
    assert solve(problem, "exact", parameters=ONE_WORKER).bound == best
