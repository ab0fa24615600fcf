"""What a notebook and a log file show."""

import math
import re

import pytest

from shuntlab.framework import generate, load, solve
from shuntlab.framework.harness import Study, compare
from shuntlab.framework.harness.execution.progress import Display
from shuntlab.tuning import tune
from support import run_python

NAME = "<img src=x> $1 & $2"
NOTEBOOK = """
import builtins, sys, types, warnings
shell = type("ZMQInteractiveShell", (), {"config": {"IPKernelApp": {}}})()
builtins.get_ipython = lambda: shell
sys.modules["IPython"] = types.SimpleNamespace(get_ipython=get_ipython)
sys.modules["ipywidgets"] = None
from shuntlab.tuning import tune
from shuntlab.framework.harness.execution.dispatcher import open_dispatcher
with open_dispatcher(1, None, True) as d, d.display.counting("study", 2, "runs") as advance:
    advance(1, "a")
"""


@pytest.mark.usefixtures("shared_worker")
def test_objects_show_their_figures_and_parts_are_announced_as_they_end(tmp_path, capsys):
    problem = load(generate("siding-route", size=6) | {"name": NAME})
    fields = {"instances": [problem, "guo-lei-2014"], "evaluations": 50, "seeds": 2}
    study = Study(**fields, name=NAME, algorithms=["sa", "random"])
    results = compare(study, tmp_path / "a", report=False)
    assert [line for line in capsys.readouterr().err.splitlines() if " done " in line] == [
        f"{NAME}: {NAME} done (4 of 8 runs)",
        f"{NAME}: guo-lei-2014 done (8 of 8 runs)",
    ]
    fields |= {"algorithms": [{"name": "sa", "label": NAME}], "trials": 2, "test_seeds": 1}
    tuned = tune(fields, tmp_path / "b", report=False)
    assert "batch 1 done (2 of 2 trials)" in capsys.readouterr().err
    result = solve(problem, evaluations=50)
    for shown, wanted in (
        (problem, "Permutation of size 6"),
        (result, f"objective{result.objective:g}"),
        (study, "evaluations50"),
        (results, "League table"),
        (tuned, "reheats"),
    ):
        page = shown._repr_html_()
        text = re.sub("<.*?>", "", page)
        assert ("<img" in page, "&lt;img src=x&gt; $1 &amp; $2" in text) == (False, True)
        assert wanted in text
        assert " at 0x" not in repr(shown)


def test_a_pause_leaves_out_all_early_lines_but_the_last(capsys):
    with Display(True).counting("study", 2, "runs", pause=math.inf) as advance:
        advance(1, "a")
        advance(2, "b")
    assert capsys.readouterr().err == "study: b done (2 of 2 runs)\n"


def test_a_notebook_without_widgets_gets_lines_and_no_warning():
    assert run_python("-c", NOTEBOOK).stderr == "study: a done (1 of 2 runs)\n"
