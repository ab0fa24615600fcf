"""The same results after a kill, with more jobs, on a cluster, and from two commands at once."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from support import csv_rows, shuntlab, start_shuntlab, stored_runs, wait_until

RUNS = 48
# The pause leaves time to kill a study in its midst. The plugin is on no worker's path.
PLUGIN = """
import time
from shuntlab.framework import Algorithm
class Slow(Algorithm):
    def search(self, run):
        time.sleep(0.1)
        run.evaluate_all(run.sample(20))
"""
STUDY = """
plugins = ["slow.py"]
instances = [{ generate = "siding-route", sizes = [15, 25] }]
algorithms = ["sa", "Slow", "ga-deap"]
seeds = 8
evaluations = 500
"""


def results(folder):
    return csv_rows(folder / "runs.csv", without=["seconds"])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def unbroken(study):
    assert shuntlab("compare", study, "--out", study.parent / "out")[0] == 0
    rows = results(study.parent / "out")
    assert [row["status"] for row in rows] == ["done"] * RUNS
    return rows


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_study_resumes_to_the_same_results(study, unbroken, tmp_path, blow, status):
    def allow_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start_shuntlab("compare", study, "--out", tmp_path, preexec_fn=allow_ctrl_c) as first:
        wait_until(lambda: stored_runs(tmp_path) >= 10)
        first.send_signal(blow)
        assert "Traceback" not in first.communicate()[1]
    assert first.returncode == status
    assert 10 <= stored_runs(tmp_path) < RUNS
    assert shuntlab("compare", study, "--out", tmp_path, "--jobs", 2)[0] == 0
    assert results(tmp_path) == unbroken


def test_two_commands_with_two_jobs_share_a_folder(study, unbroken, tmp_path):
    commands = [start_shuntlab("compare", study, "--out", tmp_path, "--jobs", 2) for _ in range(2)]
    errors = "".join(command.communicate()[1] for command in commands)
    assert [command.returncode for command in commands] == [0, 0]
    assert "waiting" in errors
    assert (results(tmp_path), stored_runs(tmp_path)) == (unbroken, RUNS)


def test_dask_gives_the_same_results_though_a_worker_is_killed(study, unbroken, tmp_path):
    pytest.importorskip("distributed")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    card, out = tmp_path / "scheduler.json", tmp_path / "out"
    with ExitStack() as stack:

        def dask(*arguments):
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            command = [sys.executable, "-m", "dask", *map(str, arguments), *local]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        command = stack.enter_context(
            start_shuntlab("compare", study, "--out", out, "--scheduler", address)
        )
        stack.callback(command.kill)
        wait_until(lambda: stored_runs(out) >= 5 or command.poll() is not None)
        workers[0].kill()
        assert stored_runs(out) < RUNS
        assert command.wait(200) == 0, command.stderr.read()
    assert results(out) == unbroken
