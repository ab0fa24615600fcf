"""The command line."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import pytest

from shuntlab.framework import Table
from shuntlab.framework.cli import print_table
from support import GENERIC, PROBLEMS, ROOT, answers, run_python, shuntlab, small_cases

FIELDS = {"objective", "feasible", "plan", "evaluations", "seconds", "optimal", "bound"}


def test_help_imports_no_heavy_library():
    imported = run_python("-X", "importtime", "-m", "shuntlab.framework.cli", "--help")
    assert "tune" in imported.stdout
    modules = {
        line.rsplit("|", 1)[-1].strip().split(".")[0] for line in imported.stderr.splitlines()
    }
    heavy = {
        "numba",
        "numpy",
        "scipy",
        "pandas",
        "pymoo",
        "deap",
        "ortools",
        "optuna",
        "matplotlib",
        "pydantic",
        "dask",
    }
    assert "typer" in modules
    assert not modules & heavy


@pytest.mark.parametrize("problem", PROBLEMS)
def test_generate_solve_check_and_plot(problem, tmp_path):
    instance, result, picture = (tmp_path / name for name in ("i.json", "r.json", "p.png"))
    instance.write_text(shuntlab("generate", problem, "--size", 8, "--seed", 1)[1])
    status, out, _ = shuntlab(
        "solve", instance, "--evaluations", 3000, "--json", "--out", result, "--plot", picture
    )
    printed = json.loads(out)
    assert (status, printed["feasible"], printed["evaluations"]) == (0, True, 3000)
    assert printed.keys() >= FIELDS
    assert printed == json.loads(result.read_text())
    assert picture.read_bytes().startswith(b"\x89PNG")
    status, out, _ = shuntlab("check", instance, result, "--json")
    assert (status, json.loads(out)["objective"]) == (0, printed["objective"])
    status, out, _ = shuntlab(
        "solve", instance, "--start", result, "--evaluations", 200, "--check-deltas"
    )
    assert status == 0
    assert "Objective: " in out


def test_a_broken_rule_gives_status_1(tmp_path):
    case = small_cases("siding-route")[0]
    (tmp_path / "plan.json").write_text(json.dumps(answers(case)["plans"][-1]["plan"]))
    status, out, _ = shuntlab("check", case, tmp_path / "plan.json")
    assert status == 1
    assert "precedence: v1: is visited before v7" in out


@pytest.mark.parametrize(
    ("algorithm", "words"), [("sa", "best attempt breaks"), ("exact", "Proven infeasible")]
)
@pytest.mark.parametrize("problem", ["wagon-delivery", "track-assignment"])
def test_an_infeasible_instance_gives_status_1(problem, algorithm, words):
    case = next(path for path in small_cases(problem) if answers(path)["optimum"] is None)
    status, out, _ = shuntlab("solve", case, "-a", algorithm, "--evaluations", 2000)
    assert status == 1
    assert words in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.json", "missing.json: no such file"),
        ("solve guo-lei", "did you mean 'guo-lei-2014'"),
        ("solve .", "cannot be read"),
        ("solve guo-lei-2014 --set reheats", "write KEY=VALUE"),
        ("solve guo-lei-2014 --set reheat=1", "did you mean"),
        ("solve guo-lei-2014 --seconds 900 --out no/folder.json", "cannot be written"),
        ("solve guo-lei-2014 --seconds 900 --out .", "it is a folder"),
        ("solve guo-lei-2014 --seconds 900 --plot a.gif", "must end in .png"),
        ("solve guo-lei-2014 --plugin missing.py", "missing.py: cannot be read"),
        ("generate siding-route --set shap=x", "did you mean 'shape'"),
        ("generate shuttle --size 0", "at least 1"),
        ("schema shutle", "did you mean 'shuttle'"),
        ("report .", "holds no runs.sqlite"),
        ("verify nowhere", "holds no runs.sqlite"),
        ("reproduce shutle --out x", "did you mean 'shuttle'"),
        ("new algorithm ../up", "a name is a letter"),
        ("new algorithm sa", "has that name already"),
        ("solve", "Missing argument"),
    ],
)
def test_bad_input_gives_status_2_and_no_traceback(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = shuntlab(*arguments.split())
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in err
    assert "Traceback" not in err


@pytest.mark.parametrize("arguments", ["new algorithm mine", "generate shuttle --out a.json"])
def test_a_full_disk_is_one_line_and_leaves_nothing(arguments, tmp_path, monkeypatch):
    def half(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Path, "write_bytes", half)
    status, _, err = shuntlab(*arguments.split())
    assert (status, err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert err.endswith("cannot be written: No space left on device\n")


@pytest.mark.parametrize(("number", "status"), [(errno.EDQUOT, 2), (errno.ENOENT, 3)])
def test_a_plugin_is_not_blamed_for_a_full_disk(number, status, tmp_path):
    (tmp_path / "diary.py").write_text(
        "from shuntlab.framework import Algorithm\n"
        "class Diary(Algorithm):\n"
        "    name = 'diary'\n"
        f"    def search(self, run): raise OSError({number}, 'no')\n"
    )
    ended, _, err = shuntlab(
        "solve", "guo-lei-2014", "-a", "diary", "--plugin", tmp_path / "diary.py"
    )
    assert (ended, "Traceback" in err) == (status, status == 3)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_standard_output_is_one_line_and_status_2():
    command = [sys.executable, "-m", "shuntlab.framework.cli", "--version"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    message = "error: the output: cannot be written: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)


def test_the_instance_is_never_overwritten(tmp_path):
    instance = tmp_path / "i.json"
    instance.write_text(text := small_cases("shuttle")[0].read_text())
    assert shuntlab("solve", instance, "--out", instance)[0] == 2
    assert instance.read_text() == text


def test_list_shows_everything_with_plugins():
    status, out, _ = shuntlab("list", "--plugin", ROOT / "examples" / "late_acceptance.py")
    expected = (
        *PROBLEMS,
        *GENERIC,
        "three-stations-6",
        "fifo",
        "tenure",
        "partially-mapped",
        "slide",
        "memory",
    )
    assert (status, [word for word in expected if word not in out]) == (0, [])


def test_names_are_not_read_as_terminal_markup(tmp_path):
    (tmp_path / "i.json").write_text(
        small_cases("siding-route")[0].read_text().replace('"v3"', '"[/bold]"')
    )
    assert "[/bold]" in shuntlab("solve", tmp_path / "i.json", "--evaluations", 10)[1]


@pytest.mark.parametrize("widest", [40, 60, 80, 160])
def test_a_narrow_terminal_breaks_no_label_and_no_number(widest, capsys):
    figures = [123456.78 + number for number in range(6)]
    columns = ("algorithm", *(f"difference {letter}" for letter in "abcdef"), "verdict")
    verdict = "descent+restarts is better on this mix of problems"
    print_table(Table("League", columns, [("tabu-textbook", *figures, verdict)]), widest)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= widest
    words = {"tabu-textbook", "difference", *map(str, figures), *verdict.split()}
    assert words <= {*printed.split()}
