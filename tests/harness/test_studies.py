"""Studies: what is run, and what is reused."""

import re

import pytest

from shuntlab.framework import (
    Algorithm,
    Destroy,
    InputError,
    Integer,
    Problem,
    Repair,
    generate,
    load,
    register,
    solve,
)
from shuntlab.framework.harness import Study, compare
from shuntlab.framework.harness.execution import dispatcher, executors
from shuntlab.framework.harness.study.design import Design
from shuntlab.operators import Permutation
from support import PROBLEMS, ROOT, run_python, small_cases, stored_runs

pytestmark = pytest.mark.usefixtures("shared_worker")

FAMILY = {"generate": "siding-route", "sizes": [20, 30]}
PLUGIN = """
from shuntlab.framework import Algorithm
class Mine(Algorithm):
    def search(self, run):
        run.evaluate_all(run.sample({count}))
"""


def study(**fields):
    return {"instances": [FAMILY], "algorithms": ["sa"], "seeds": 2, "evaluations": 300} | fields


def quick(folder, **fields):
    return compare(study(**fields), folder, report=False)


def outcomes(results, algorithm):
    return [
        (r["instance"], r["seed"], r["objective"])
        for r in results.run_rows
        if r["algorithm"] == algorithm
    ]


def test_only_what_is_missing_or_changed_is_run(tmp_path):
    first = quick(tmp_path)
    assert quick(tmp_path).run_rows == first.run_rows
    changes = [
        ({"algorithms": ["random", "sa"], "seeds": 3}, 8),
        ({"evaluations": 301}, 4),
        ({"algorithms": [{"name": "sa", "parameters": {"reheats": [0, 1]}}]}, 8),
        ({"algorithms": [{"name": "sa", "label": "renamed"}]}, 0),
        ({"instances": [FAMILY | {"options": {"placing_together": True}}]}, 4),
    ]
    for change, new_runs in changes:
        before = stored_runs(tmp_path)
        quick(tmp_path, **change)
        assert stored_runs(tmp_path) - before == new_runs, change


def test_seeds_depend_on_neither_the_other_algorithms_nor_the_other_instances(tmp_path):
    alone = quick(tmp_path / "a")
    crowd = quick(tmp_path / "b", instances=["guo-lei-2014", FAMILY], algorithms=["tabu", "sa"])
    assert outcomes(crowd, "sa")[2:] == outcomes(alone, "sa")
    _, seed, objective = outcomes(alone, "sa")[0]
    assert (
        solve(generate("siding-route", size=20, seed=1), seed=seed, evaluations=300).objective
        == objective
    )


def test_an_edited_plugin_file_never_reuses_a_run(tmp_path):
    for count in (3, 5):
        (tmp_path / "mine.py").write_text(PLUGIN.format(count=count))
        results = quick(tmp_path, plugins=[tmp_path / "mine.py"], algorithms=["Mine"])
        assert set(results.runs.evaluations) == {count}


@pytest.mark.filterwarnings("ignore:the algorithm 'Mine'")
def test_each_study_runs_its_own_plugin_file_of_a_shared_name(tmp_path):
    for count in (3, 5, 3):
        (path := tmp_path / f"version_{count}.py").write_text(PLUGIN.format(count=count))
        assert set(quick(tmp_path, plugins=[path], algorithms=["Mine"]).runs.evaluations) == {count}


@pytest.mark.filterwarnings("ignore:my_settings.COUNT is 3 here")
@pytest.mark.full
def test_an_edit_to_a_module_that_a_plugin_imports_never_reuses_a_run(tmp_path, monkeypatch):
    # As in real use, each study starts a worker, which imports the module anew.
    monkeypatch.setattr(dispatcher, "open_executor", executors.open_executor)
    (tmp_path / "mine.py").write_text(
        "from my_settings import COUNT\n" + PLUGIN.format(count="COUNT")
    )
    for count in (3, 50):
        (tmp_path / "my_settings.py").write_text(f"COUNT = {count}\n")
        results = quick(tmp_path, plugins=[tmp_path / "mine.py"], algorithms=["Mine"])
        assert set(results.runs.evaluations) == {count}


def test_objects_from_a_script_work_and_their_edits_count(tmp_path):
    def study_with(count, factor):
        class Weighted(Problem):
            encoding = Permutation(4)

            def objective(self, genome):
                return factor * (1 + genome[0])

            def decode(self, genome):
                return {"order": genome.tolist()}

        class Sampler(Algorithm):
            extra = Integer(0)

            def search(self, run):
                run.evaluate_all(run.sample(count + self.extra))

        runs = quick(tmp_path, instances=[Weighted()], algorithms=[Sampler(extra=1)]).runs
        return set(runs.evaluations), set(runs.objective), stored_runs(tmp_path)

    assert study_with(50, 1) == study_with(50, 1) == ({51}, {1}, 2)
    assert study_with(60, 1) == ({61}, {1}, 4)
    assert study_with(60, 7) == ({61}, {7}, 6)


SCRIPT = """
import pathlib
from shuntlab.framework.harness import compare
import imported
pathlib.Path("imported.py").write_text(pathlib.Path("next.txt").read_text())
def lazy(run):
    from late import COUNT
    run.evaluate_all(run.sample(COUNT))
study = dict(instances=["guo-lei-2014"], algorithms=[imported.Mine, lazy], seeds=1, evaluations=99)
print(*compare(study, "out", report=False).runs.evaluations)
"""


@pytest.mark.full
def test_code_that_is_older_than_its_file_or_imported_late_never_reuses_a_run(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "imported.py").write_text(PLUGIN.format(count=1))
    (tmp_path / "next.txt").write_text(PLUGIN.format(count=50))
    outputs = []
    for count in (2, 60, 60):
        (tmp_path / "late.py").write_text(f"COUNT = {count}")
        printed = run_python("-B", "script.py", cwd=tmp_path).stdout.strip()
        outputs.append((printed, stored_runs(tmp_path / "out")))
    assert outputs == [("1 2", 2), ("50 60", 4), ("50 60", 4)]


def test_state_that_was_put_on_an_algorithm_or_a_loaded_problem_counts(tmp_path):
    class Sampler(Algorithm):
        def __init__(self, count):
            self.count = count

        def search(self, run):
            run.evaluate_all(run.sample(self.count))

    problem = load("guo-lei-2014")
    problem.round.minutes[:] = 1
    assert solve(problem, Sampler(50), evaluations=99).evaluations == 50
    algorithms = [{"name": Sampler(count), "label": count} for count in (5, 50)]
    runs = quick(tmp_path, instances=[problem], algorithms=algorithms, seeds=1).runs
    assert (list(runs.evaluations), set(runs.objective)) == ([5, 50], {11})


@pytest.mark.parametrize(
    "name", [PROBLEMS[0], *(pytest.param(name, marks=pytest.mark.full) for name in PROBLEMS[1:])]
)
def test_a_loaded_problem_that_was_only_solved_still_counts_as_its_file(name):
    path = small_cases(name)[0]
    solve(problem := load(path), evaluations=50)
    first, second = (Design(Study(**study(instances=[i]))).tasks.keys() for i in (path, problem))
    assert first == second


@pytest.mark.parametrize("kind", [Destroy, Repair])
def test_an_edit_to_any_kind_of_operator_never_reuses_a_run(kind):
    def keys(amount):
        register(kind("mine", lambda *_: amount, encoding=Permutation))
        return Design(Study(**study(algorithms=["alns"]))).tasks.keys()

    assert keys(1) == keys(1) != keys(2)


def test_a_second_entry_of_an_algorithm_keeps_its_defaults(tmp_path):
    (tmp_path / "t.toml").write_text("algorithms = [{ name = 'sa', parameters = { reheats = 7 } }]")
    both = Study(**study(algorithms=["sa", {"name": "sa", "label": "defaults"}]))
    with pytest.warns(UserWarning, match="defaults gets none of the tuned values"):
        entries = Design(both, tmp_path / "t.toml").manifest["algorithms"]
    assert [entry["parameters"]["siding-route"]["reheats"] for entry in entries] == [7, 3]


def test_a_run_that_raises_dies_or_hangs_is_recorded_and_the_rest_go_on(tmp_path):
    (tmp_path / "bad.py").write_text(
        "import os, pathlib\nfrom shuntlab.framework import Algorithm\n"
        "class Raises(Algorithm):\n    def search(self, run):\n"
        f"        print('noise'); pathlib.Path({str(tmp_path / 'mended')!r}).stat();"
        " run.walk()\n"
        "class Dies(Algorithm):\n    def search(self, run): os._exit(7)\n"
        "class Hangs(Algorithm):\n    def search(self, run):\n        while run.running(): pass\n"
    )
    fields = study(
        instances=["guo-lei-2014"], seeds=1, plugins=[tmp_path / "bad.py"],
        algorithms=["Raises", "Dies", "Hangs", "sa"],
    )  # fmt: skip
    compare(fields | {"algorithms": ["Hangs"], "timeout": 0.5}, tmp_path, report=False)
    results = compare(fields, tmp_path)
    reasons = list(results.runs.reason)
    assert all(map(re.search, ["FileNotFoundError", "exit status 7", "hung", "^$"], reasons)), (
        reasons
    )
    assert results.ranks.values.tolist() == [["sa", 1], ["Raises", 3], ["Dies", 3], ["Hangs", 3]]
    page = (tmp_path / "report.html").read_text()
    assert "3 failed" in page
    assert "bad.py&#34;, line 5, in search" in page
    assert not re.search(r"\bnan\b", re.sub('base64,[^"]*', "", page), re.IGNORECASE)
    (tmp_path / "mended").touch()
    fields["algorithms"] = ["Raises"]
    statuses = [
        compare(fields, tmp_path, retry_failed=again, report=False).runs.status[0]
        for again in (False, True)
    ]
    assert statuses == ["failed", "done"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"evaluations": None}, "give a budget"),
        ({"seedss": 3}, "did you mean 'seeds'"),
        ({"algorithms": ["sa", "tabo"]}, r"algorithms\[1\]: unknown algorithm"),
        ({"algorithms": ["sa", "sa"]}, "the label 'sa' is repeated"),
        (
            {"algorithms": [{"name": "sa", "parameters": {"reheats": [1, -1]}}]},
            "reheats: must be from 0",
        ),
        (
            {"algorithms": [{"name": "sa", "parameters": {"reheats": []}}]},
            "list of values is empty",
        ),
        (
            {
                "instances": ["guo-lei-2014", "three-stations-6"],
                "algorithms": [{"name": "sa", "parameters": {"moves": "near-2-opt"}}],
            },
            "unknown move",
        ),
        ({"instances": ["*.nothing"]}, r"instances\[0\]: no file matches"),
        (
            {
                "instances": [
                    {"instance": n, "label": "x"} for n in ("guo-lei-2014", "three-stations-6")
                ]
            },
            "two different instances",
        ),
        ({"best_known": {"siding-route-20": 1}}, "did you mean 'siding-route-20-1'"),
        ({"seeds": 10**6}, "more than the limit"),
        ({"instances": [FAMILY | {"options": {"seed": 3}}]}, "give sizes and seeds"),
        ({"instances": ["~nobody-at-all/a.json"]}, "no such file"),
        ({"format": 2}, "newer Shuntlab"),
        ({"start": "best"}, "start: .*'constructed' or 'random'"),
        ({"algorithms": [{"name": "alns", "parameters": {"repair": "swap"}}]}, "unknown repair"),
        ({"algorithms": [{"name": "sa", "parameters": {"moves": "auto,-swop"}}]}, "unknown move"),
    ],
)
def test_the_whole_study_is_validated_before_the_first_run(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        compare(study(**fields), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("guo-lei-2014;X;1,5", "line 2: objective is '1,5'"),
        ("guo-lei-2014;X;1\nguo-lei-2014;x;2", "line 3: 'x' is written 'X' above"),
        ("guo-lei;X;1", "line 2: unknown instance"),
        ("guo-lei-2014;X", "line 2: has 2 cells"),
    ],
)
def test_an_ambiguous_imported_file_is_refused(tmp_path, rows, message):
    (tmp_path / "x.csv").write_text(f"Instance;Algorithm;Objective\n{rows}\n")
    with pytest.raises(InputError, match=f"x.csv: {message}"):
        quick(tmp_path, instances=["guo-lei-2014"], imported=[tmp_path / "x.csv"])


def test_the_example_study_runs(tmp_path):
    small = {"seeds": 1, "evaluations": 500}
    example = Study.load(ROOT / "examples" / "compare.toml").model_copy(update=small)
    assert list(compare(example, tmp_path, report=False).runs.status) == ["done"] * 28


def test_a_study_says_where_it_came_from(tmp_path):
    (path := tmp_path / "mine.toml").write_text("suite = 'standard'")
    assert (Study.load(path).origin, Study(suite="standard").origin) == (str(path), "the study")
