"""Discovery, single files, scaffolds and the examples."""

import json
import runpy
import sys

import pytest

from shuntlab.framework import InputError, generate, register, solve
from shuntlab.framework.registry.registry import PluginWarning, Registry
from shuntlab.framework.testkit import check_algorithm, check_operator, check_problem
from support import PROBLEMS, ROOT, in_full, run_python, shuntlab

EXAMPLES = ROOT / "examples"
OFFER = """
from shuntlab.framework import Algorithm, Lazy, hookimpl
@hookimpl
def {hook}():
    return {offer}
"""


def test_broken_and_duplicate_plugins_are_named_and_the_others_load(tmp_path, monkeypatch):
    plugins = {
        "crashes": "raise RuntimeError('no licence')",
        "misspelt": OFFER.format(hook="shuntlab_algoritms", offer="[]"),
        "raises": OFFER.format(hook="shuntlab_algorithms", offer="1 / 0"),
        "twin": OFFER.format(hook="shuntlab_algorithms", offer="[Lazy('sa', 'x:y')]"),
        "dangling": OFFER.format(hook="shuntlab_algorithms", offer="[Lazy('lost', 'nowhere:y')]"),
        "operators": "",
        "good": OFFER.format(hook="shuntlab_algorithms", offer="[type('Fine', (Algorithm,), {})]"),
    }
    info = tmp_path / "third_party-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: third-party\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[shuntlab]\n" + "".join(f"{n} = third_{n}\n" for n in plugins)
    )
    for name, text in plugins.items():
        (tmp_path / f"third_{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    found = Registry()
    with pytest.warns(PluginWarning) as caught:
        found.discover()
        names = [entry.name for entry, _ in found.loaded("algorithm")]
    messages = " ".join(str(warning.message) for warning in caught)
    assert [name for name in plugins if f"plugin '{name}'" not in messages] == ["good"]
    assert {"sa", "Fine"} <= set(names)
    assert found.find("algorithm", "sa").plugin == "algorithms"


def test_a_fault_in_a_plugin_shows_its_own_traceback_and_name(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from shuntlab.framework import Algorithm\n"
        "class Mine(Algorithm):\n    def search(self, run):\n        print('chatter')\n       "
        " {}['key']\n"
    )
    status, out, err = shuntlab(
        "solve", "guo-lei-2014", "--plugin", tmp_path / "mine.py", "-a", "Mine", "--json"
    )
    assert (status, out) == (3, "")
    assert 'mine.py", line 5, in search' in err
    assert "the algorithm 'Mine'" in err
    assert "solve.py" not in err


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("instance['typo']", "the problem 'P', reading p, failed: KeyError"),
        ("pass", "must set `encoding`"),
        ("self.encoding = Permutation(2)", "decode must return a dictionary"),
    ],
)
def test_a_faulty_problem_gives_status_3(tmp_path, body, message):
    (tmp_path / "p.json").write_text('{"problem": "P"}')
    (tmp_path / "p.py").write_text(
        "from shuntlab.framework import Problem\nfrom shuntlab.operators import Permutation\n"
        f"class P(Problem):\n    def __init__(self, instance): {body}\n"
        "    def objective(self, genome): return 1\n    def decode(self, genome): return []\n"
    )
    status, _, err = shuntlab(
        "solve", tmp_path / "p.json", "--plugin", tmp_path / "p.py", "--evaluations", 5
    )
    assert (status, message in err, "typer" in err) == (3, True, False)


def test_a_file_without_a_plugin_is_refused(tmp_path):
    (tmp_path / "empty.py").write_text("x = 1\n")
    with pytest.raises(InputError, match="defines no Algorithm"):
        register(tmp_path / "empty.py")


@pytest.mark.parametrize("kind", ["algorithm", in_full("problem"), in_full("operator")])
def test_a_scaffold_installs_and_passes_its_own_test(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert shuntlab("new", kind, "my-idea")[0] == 0
    assert shuntlab("new", kind, "my-idea")[0] == 2
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--target", "site")
    assert run_python("-m", "pip", "install", *options, "./my-idea").returncode == 0
    site = {"PYTHONPATH": str(tmp_path / "site")}
    assert "1 passed" in run_python("-m", "pytest", "-q", "my-idea", **site).stdout
    assert (
        "my-idea" in run_python("-m", "shuntlab.framework.cli", "list", f"{kind}s", **site).stdout
    )


@pytest.mark.parametrize(
    ("name", "most"),
    [("late_acceptance", 30), ("flow_shop", 40), ("iterated_greedy", 60), ("grey_wolf", 60)],
)
def test_the_first_examples_are_short(name, most):
    assert len((EXAMPLES / f"{name}.py").read_text().splitlines()) <= most


def test_late_acceptance_is_the_same_in_both_forms_on_every_problem():
    register(EXAMPLES / "late_acceptance.py", EXAMPLES / "late_acceptance_compiled.py")
    check_algorithm("lahc-compiled")
    for problem in PROBLEMS:
        instance = generate(problem, size=20, seed=1)
        plain, compiled = (
            solve(instance, name, evaluations=3000) for name in ("lahc", "lahc-compiled")
        )
        assert plain.feasible
        assert plain.plan == compiled.plan


@pytest.mark.parametrize("name", ["iterated-greedy", "grey-wolf"])
def test_an_example_algorithm_runs_compiled_on_every_problem(name):
    register(EXAMPLES / f"{name.replace('-', '_')}.py")
    check_algorithm(name, ["guo-lei-2014"])
    for problem in PROBLEMS:
        instance = generate(problem, size=12, seed=1)
        first, result = (solve(instance, name, evaluations=n, start="random") for n in (1, 3000))
        assert (result.fallback, result.evaluations) == ("", 3000)
        assert result.objective < first.objective or not first.feasible


def test_the_example_crossover_works_by_name():
    check_operator(runpy.run_path(EXAMPLES / "cycle_crossover.py")["CYCLE"])
    options = ("--plugin", EXAMPLES / "cycle_crossover.py", "--set", "crossover=cycle", "--json")
    status, out, _ = shuntlab("solve", "guo-lei-2014", "-a", "ga", "--evaluations", 5000, *options)
    assert (status, json.loads(out)["objective"]) == (0, 372)


def run_example(name, capsys, monkeypatch, folder=EXAMPLES):
    monkeypatch.setattr(sys, "argv", [name])
    namespace = runpy.run_path(folder / f"{name}.py", run_name="__main__")
    return namespace, [line.split() for line in capsys.readouterr().out.splitlines()]


def test_the_example_problem_runs_under_every_algorithm(capsys, monkeypatch):
    namespace, lines = run_example("flow_shop", capsys, monkeypatch)
    check_problem(namespace["shop"])
    assert len(lines) == 6
    assert len({line[1] for line in lines}) == 1


def test_the_example_encoding_finds_even_spacing(capsys, monkeypatch):
    namespace, lines = run_example("subsets", capsys, monkeypatch)
    check_problem(namespace["Signals"]())
    assert [line[1:] for line in lines] == [["3", "7", "11", "15"]] * 4


@pytest.mark.full
def test_the_released_examples_still_work(capsys, monkeypatch):
    released = ROOT / "tests" / "formats" / "1-released" / "programs"
    namespace, lines = run_example("real_vector", capsys, monkeypatch, released)
    check_problem(namespace["Signals"](4))
    assert [float(line[1]) for line in lines] == pytest.approx([0.2] * 4, abs=0.02)
    for name in ("pymoo_brkga", "deap_loop"):
        _, ((objective, evaluations, *_),) = run_example(name, capsys, monkeypatch, released)
        assert (float(objective) <= 390, evaluations) == (True, "3000")


def test_a_copy_of_tabu_is_a_plugin(tmp_path):
    source = (ROOT / "framework" / "algorithms" / "tabu.py").read_text("utf-8")
    (tmp_path / "mine.py").write_text(source.replace('name = "tabu"', 'name = "mine"'), "utf-8")
    register(tmp_path / "mine.py")
    shop = runpy.run_path(EXAMPLES / "flow_shop.py")["FlowShop"]
    problem = shop({"minutes": [[job * 7 % 11, job * 5 % 13, job % 4] for job in range(12)]})
    theirs, ours = (solve(problem, name, evaluations=500) for name in ("mine", "tabu"))
    assert (theirs.algorithm, theirs.plan, theirs.operators) == ("mine", ours.plan, ours.operators)


@pytest.mark.parametrize("name", ["pymoo_brkga", "deap_loop"])
def test_the_libraries_own_algorithms_keep_the_budget(name, capsys, monkeypatch):
    _, ((objective, evaluations, *_),) = run_example(name, capsys, monkeypatch)
    assert (float(objective) <= 390, evaluations) == (True, "3000")


def test_stock_pymoo_and_deap_algorithms_run_on_our_operators():
    from deap import algorithms
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.optimize import minimize

    from shuntlab.framework.bridges.deap import deap_toolbox
    from shuntlab.framework.bridges.pymoo import PymooProblem, pymoo_operators

    def stock_pymoo(run):
        minimize(PymooProblem(run), GA(30, **pymoo_operators(run)), ("n_gen", 10**6), seed=run.rng)

    def stock_deap(run):
        toolbox = deap_toolbox(run)
        algorithms.eaSimple(toolbox.population(n=30), toolbox, 0.7, 0.3, 10**6, verbose=False)

    for search in (stock_pymoo, stock_deap):
        first, second = (solve("guo-lei-2014-together", search, evaluations=1001) for _ in range(2))
        assert (first.evaluations, first.feasible, first.plan) == (1001, True, second.plan)
