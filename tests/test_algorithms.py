"""One suite for every generic algorithm, on every problem."""

import itertools
import json
import math
import random
import runpy

import numpy as np
import pytest

from shuntlab.framework import (
    NotApplicableError,
    PluginError,
    Problem,
    Repair,
    generate,
    load,
    solve,
)
from shuntlab.framework.algorithms.steps import passes
from shuntlab.framework.run import supervisor
from shuntlab.framework.testkit import check_algorithm, check_problem
from shuntlab.operators import Assignment
from support import (
    EVERY_ALGORITHM,
    PROBLEMS,
    ROOT,
    answers,
    in_full,
    pairs,
    run_python,
    small_cases,
)

SETTINGS = [(name, {}) for name in EVERY_ALGORITHM] + [
    (name, {"local_search": True}) for name in ("ga", "ga-deap", "aco")
]
STRONG = [
    "sa",
    "tabu",
    "ils",
    "vns",
    "alns",
    "tempering",
    "relinking",
    "sa-textbook",
    "tabu-textbook",
    "ga",
    "ga-deap",
    "aco",
]
every_setting = pytest.mark.parametrize(("name", "parameters"), SETTINGS, ids=str)

SOLVE_ALL = """
import json
import math, sys
from shuntlab.framework import generate, solve
from shuntlab.framework.compiled.clock import on_first_compile
on_first_compile(lambda: print("compiled", file=sys.stderr))
print(json.dumps([
    solve(generate(p, size=12, seed=2), name, seed=5, evaluations=evaluations, parameters=v).plan
    for problems, settings, evaluations in json.loads(sys.argv[1])
    for p in problems for name, v in settings
]))
"""


def plans(problems, settings, evaluations):
    return [
        solve(
            generate(p, size=12, seed=2), name, seed=5, evaluations=evaluations, parameters=values
        ).plan
        for p in problems
        for name, values in settings
    ]


@pytest.mark.parametrize("every_pair", [False, in_full(True)])
def test_a_new_process_gives_the_same_plans_and_compiles_nothing(every_pair):
    cases = [
        ([problem], SETTINGS if every_pair else SETTINGS[number :: len(PROBLEMS)], 600)
        for number, problem in enumerate(PROBLEMS if every_pair else PROBLEMS[:2])
    ]
    here = [plan for case in cases for plan in plans(*case)]
    there = run_python("-c", SOLVE_ALL, json.dumps(cases), PYTHONHASHSEED="7")
    assert (json.loads(there.stdout), there.stderr) == (here, "")


@pytest.mark.parametrize("every_problem", [False, in_full(True)])
def test_everything_runs_uncompiled_with_the_same_plans(every_problem):
    # Uncompiled, NumPy checks every index, so this also guards the kernels' bounds.
    # Between them, these algorithms use every kind of operator.
    some = [(name, {}) for name in ("tabu", "alns", "grasp", "relinking", "ga", "aco", "pso")]
    cases = [(PROBLEMS[:1], SETTINGS, 400), (PROBLEMS[1:], some[: 7 if every_problem else 1], 250)]
    there = run_python("-c", SOLVE_ALL, json.dumps(cases), NUMBA_DISABLE_JIT="1")
    assert there.stderr == ""
    assert json.loads(there.stdout) == [plan for case in cases for plan in plans(*case)]


@every_setting
def test_the_length_of_a_slice_changes_nothing(name, parameters, monkeypatch):
    usual = plans(PROBLEMS[:1], [(name, parameters)], 3000)
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    assert plans(PROBLEMS[:1], [(name, parameters)], 3000) == usual


@every_setting
@pytest.mark.parametrize("problem", [PROBLEMS[0], *map(in_full, PROBLEMS[1:])])
def test_keeps_the_contract(problem, name, parameters):
    instances = [generate(problem, size=size, seed=1) for size in (9, 1)]
    check_algorithm(name, instances, parameters=parameters)


@pytest.mark.parametrize("problem", [PROBLEMS[0], *map(in_full, PROBLEMS[1:])])
def test_every_problem_keeps_the_contract(problem):
    check_problem(type(load(small_cases(problem)[0])))


@pytest.mark.parametrize(("problem", "name", "parameters"), pairs(PROBLEMS, SETTINGS, 2), ids=str)
def test_tiny_instances_work_and_the_budget_is_exact(problem, name, parameters):
    for size, budget in ((1, 301), (2, 1), (2, 333), (3, 1001)):
        instance = generate(problem, size=size, seed=size)
        result = solve(instance, name, evaluations=budget, parameters=parameters)
        assert result.evaluations == budget
        assert result.feasible or budget == 1


@every_setting
def test_global_random_state_is_untouched(name, parameters):
    before = random.getstate(), repr(np.random.get_state())
    solve("guo-lei-2014", name, evaluations=500, parameters=parameters)
    assert (random.getstate(), repr(np.random.get_state())) == before


@pytest.mark.parametrize("name", STRONG)
@pytest.mark.parametrize(
    ("instance", "optimum"), [("guo-lei-2014", 372), ("guo-lei-2014-together", 394)]
)
def test_reaches_the_optimum_of_the_papers_example(name, instance, optimum):
    assert solve(instance, name, seed=1, evaluations=50_000, target=optimum).objective == optimum


@pytest.mark.parametrize(("problem", "name"), pairs(PROBLEMS, STRONG, 3))
def test_finds_the_optima_of_small_cases(problem, name):
    """A sample of the benchmark `small-cases`."""
    cases = [(path, answers(path)["optimum"]) for path in small_cases(problem)]
    cases = [(path, optimum) for path, optimum in cases if optimum is not None][:5]
    results = [
        solve(path, name, seed=1, evaluations=50_000, target=optimum) for path, optimum in cases
    ]
    assert sum(result.stopped_by == "target" for result in results) >= 4


@every_setting
def test_a_plain_python_problem_is_solved(name, parameters):
    shop = runpy.run_path(ROOT / "examples" / "flow_shop.py")["FlowShop"]
    problem = shop({"minutes": [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8], [3, 5, 6]]})
    optimum = min(problem.objective(np.array(order)) for order in itertools.permutations(range(5)))
    result = solve(problem, name, evaluations=1500, parameters=parameters)
    assert (result.objective, result.feasible, result.checked) == (optimum, True, False)


class Needle(Problem):
    """Every step towards the one feasible genome makes the objective worse."""

    encoding = Assignment([4] * 10)

    def objective(self, genome):
        return float(genome.sum()) - 25, float((3 - genome).sum())

    def decode(self, genome):
        return {"genes": genome.tolist()}


@pytest.mark.parametrize(("name", "parameters"), [s for s in SETTINGS if s[0] != "random"], ids=str)
def test_a_graded_violation_leads_to_feasibility(name, parameters):
    result = solve(Needle(), name, evaluations=10_000, target=5, parameters=parameters)
    assert (result.feasible, result.objective) == (True, 5)


@pytest.mark.parametrize("cooling", ["geometric", "linear", "lundy-mees"])
def test_annealing_cools_and_reheats(cooling, monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen = []
    settings = {"cooling": cooling, "reheats": 2, "start_temperature": 100, "end_ratio": 0.1}
    solve("guo-lei-2014", "sa", evaluations=12_000, parameters=settings, callback=seen.append)
    heat = [t for step in seen if (t := step.diagnostics.get("temperature"))]
    assert heat[0] == pytest.approx(100, rel=0.01)
    assert 10 <= heat[-1] < 13
    assert sum(later > earlier for earlier, later in itertools.pairwise(heat)) == 2


def test_annealing_scales_its_temperature_with_the_instance():
    instance = load("guo-lei-2014-layout").source["document"]
    longer = instance | {"layout": [[a, b, 1000 * minutes] for a, b, minutes in instance["layout"]]}
    small, large = (
        solve(i, evaluations=9000).details["start_temperature"] for i in (instance, longer)
    )
    assert large == pytest.approx(1000 * small, rel=0.02)


class Line(Problem):
    """One gene, whose best value pulls a search straight back."""

    encoding = Assignment([12])

    def objective(self, genome):
        return int(genome[0])

    def decode(self, genome):
        return {"gene": int(genome[0])}


@pytest.mark.parametrize(("tenure", "values"), [(0, {0, 1}), (6, {0, 1, 2, 3, 4})])
def test_tabu_tenure_forces_the_search_away(tenure, values, monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen = []
    settings = {"tenure": tenure, "candidates": 200, "widening": 1, "rounds": 1}
    solve(Line(), "tabu", evaluations=6000, parameters=settings, callback=seen.append)
    visits = [step.diagnostics["current"] for step in seen[3000:]]
    at_best = visits.count(0) / len(visits)
    assert values <= set(visits) | {1}
    assert (at_best > 0.5) == (tenure == 0)


class Mesa(Problem):
    """Level everywhere; it notes each genome that is scored."""

    encoding = Assignment([5] * 40)

    def __init__(self):
        self.scored = []

    def objective(self, genome):
        self.scored.append(genome.copy())
        return 0

    def decode(self, genome):
        return {"genes": genome.tolist()}


ONE_LIST = {"moves": "reassign", "candidates": 2.5, "widening": 1}


def test_tabu_crosses_a_plateau_within_one_list():
    mesa = Mesa()
    solve(mesa, "tabu", seed=1, evaluations=100, parameters=ONE_LIST | {"rounds": 1})
    assert (mesa.scored[0] != mesa.scored[90]).sum() > 20


def test_a_tabu_round_goes_on_from_the_latest_of_equal_solutions():
    mesa = Mesa()
    settings = ONE_LIST | {"rounds": 4, "plateau": 1000}
    solve(mesa, "tabu", seed=1, evaluations=1000, parameters=settings)
    steps = (np.diff(mesa.scored[:1000], axis=0) != 0).sum(axis=1)
    assert steps.max() <= 2


def test_annealing_accepts_by_metropolis_rule_despite_its_short_cut():
    for climb in (-math.inf, -3.0, 0.0, 1e-9, 0.4, 1.0, 2.9, 3.0, 3.1, 8.0, 30.0):
        chance = math.exp(-max(0.0, climb))
        assert passes(climb, 0.0) and passes(climb, 0.999999 * chance)
        assert climb <= 0 or not passes(climb, 1.000001 * chance)
    assert not passes(math.inf, 0.0) and not passes(math.inf, 0.5)


def test_textbook_annealing_cools_once_by_its_factor(monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen, settings = [], {"start_temperature": 8, "cooling": 0.5, "end_ratio": 0.125}
    solve(Line(), "sa-textbook", evaluations=400, parameters=settings, callback=seen.append)
    heat = [t for step in seen if (t := step.diagnostics.get("temperature"))]
    stays = {level: len(list(steps)) for level, steps in itertools.groupby(heat)}
    assert stays == pytest.approx({8: 100, 4: 100, 2: 100, 1: 100}, abs=2)


@pytest.mark.parametrize(
    ("tenure", "path"), [(0, [0, 1, 0, 1, 0, 1, 0]), (3, [0, 1, 2, 3, 4, 0, 1])]
)
def test_textbook_tabu_makes_the_best_admissible_move_of_the_full_list(tenure, path, monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen, settings = [], {"moves": "reassign", "full": True, "tenure": tenure}
    problem = Line()
    problem.start = lambda rng: np.array([11])
    solve(problem, "tabu-textbook", evaluations=85, parameters=settings, callback=seen.append)
    stands = {step.diagnostics.get("iteration"): step.diagnostics.get("current") for step in seen}
    assert [stands[iteration] for iteration in range(1, 8)] == path


def test_alns_learns_which_repair_works():
    problem = Needle()
    problem.encoding = Assignment([4] * 400)

    def redraw(data, genome, removed, probe, candidate):
        candidate[removed[0]] = probe.rng.integers(4)

    problem.operators = lambda: [Repair("idle", lambda *_: None), Repair("redraw", redraw)]
    settings = {"destroy": "random", "repair": "idle,redraw", "segment": 5, "reaction": 0.5}
    counts = solve(problem, "alns", evaluations=600, parameters=settings).operators
    assert counts["repair/redraw"]["tries"] > 3 * counts["repair/idle"]["tries"]


class Steep(Line):
    def typical_climb(self):
        return 100.0


@pytest.mark.parametrize("name", ["sa", "alns"])
def test_a_typical_climb_sets_the_first_temperature(name, monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen, settings = [], {"start_acceptance": 1 / math.e}
    solve(Steep(), name, evaluations=1000, parameters=settings, callback=seen.append)
    hottest = max(step.diagnostics.get("temperature", 0) for step in seen)
    assert hottest == pytest.approx(100, rel=0.05)


def test_a_typical_climb_must_be_a_number_from_zero():
    problem = Line()
    problem.typical_climb = lambda: -1
    with pytest.raises(PluginError, match="typical_climb"):
        solve(problem, evaluations=10)


@pytest.mark.parametrize(("race", "runs"), [(0.9, 24), (0.5, 0), in_full(0.0, 0)])
def test_sa_races_short_runs_if_the_budget_holds_twenty_of_them(race, runs, monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen, settings = [], {"race": race, "reheats": 0}
    solve(Steep(), evaluations=20_500, parameters=settings, callback=seen.append)
    heat = [t for step in seen if (t := step.diagnostics.get("temperature"))]
    rises = sum(after > 2 * before for before, after in itertools.pairwise(heat))
    assert runs <= rises <= runs + 1


def test_beam_says_where_a_problem_has_no_bound():
    with pytest.raises(NotApplicableError, match="beam needs a bound"):
        solve(Line(), "beam")
