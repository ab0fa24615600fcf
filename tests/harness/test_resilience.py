"""The same results after a kill, with more jobs, on a cluster, and from two commands at once."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from crates import crate_study

from shuntlab.framework.harness import compare, open_results
from support import csv_rows, start_shuntlab, stored_runs, wait_until

pytestmark = pytest.mark.usefixtures("shared_worker")

RUNS = 12
# The pause leaves time to kill a study in its midst. The plugin is on no worker's path.
PLUGIN = """
import os, pathlib, subprocess, sys, time
from shuntlab.framework import Algorithm
class Slow(Algorithm):
    def search(self, run):
        time.sleep(0.1)
        run.evaluate_all(run.sample(1 + hash("as the order of a set is") % 400))
class Endless(Algorithm):
    def search(self, run):
        helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(100)"])
        pathlib.Path("running").write_text(f"{os.getpid()} {helper.pid}")
        time.sleep(100)
"""
STUDY = """
plugins = ["slow.py"]
instances = [{ generate = "siding-route", sizes = [15, 25] }]
algorithms = ["sa", "Slow"]
seeds = 3
evaluations = 500
"""


def allow_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def results(folder):
    return csv_rows(folder / "runs.csv", without=["seconds", "cpu_seconds"])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def unbroken(study):
    compare(study, study.parent / "out", report=False)
    rows = results(study.parent / "out")
    assert [row["status"] for row in rows] == ["done"] * RUNS
    return rows


@pytest.mark.parametrize(
    ("blow", "status"),
    [pytest.param(signal.SIGKILL, -9, marks=pytest.mark.full), (signal.SIGINT, 130)],
)
def test_a_killed_study_resumes_to_the_same_results(study, unbroken, tmp_path, blow, status):
    with start_shuntlab("compare", study, "--out", tmp_path, preexec_fn=allow_ctrl_c) as first:
        wait_until(lambda: stored_runs(tmp_path) >= 2)
        first.send_signal(blow)
        assert "Traceback" not in first.communicate()[1]
    assert first.returncode == status
    (copy := tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / "runs.sqlite", copy)
    assert 2 <= len(open_results(copy).run_rows) < RUNS
    compare(study, tmp_path, jobs=2 if blow == signal.SIGKILL else 1, report=False)
    assert results(tmp_path) == unbroken


def have_ended(sign):
    """Whether the processes that a file lists are gone, or only wait to be collected."""
    for process in sign.read_text().split():
        with suppress(ProcessLookupError, FileNotFoundError):
            os.kill(int(process), 0)
            if sys.platform != "linux" or ") Z " not in Path(f"/proc/{process}/stat").read_text():
                return False
    return True


@pytest.fixture
def endless(study):
    (path := study.with_name("endless.toml")).write_text(STUDY.replace('"sa", "Slow"', '"Endless"'))
    return path


@pytest.mark.parametrize(
    "blow", [signal.SIGTERM, pytest.param(signal.SIGHUP, marks=pytest.mark.full), signal.SIGKILL]
)
def test_a_signal_to_the_whole_job_stores_no_failure_and_leaves_no_process(endless, tmp_path, blow):
    (sign := tmp_path / "running").write_text("")
    with start_shuntlab("compare", endless, "--out", tmp_path, cwd=tmp_path) as command:
        wait_until(lambda: sign.read_text() or command.poll() is not None)
        if blow != signal.SIGKILL:  # The worker gets it first.
            os.killpg(int(sign.read_text().split()[0]), blow)
            wait_until(lambda: have_ended(sign), seconds=30)
        command.send_signal(blow)
        assert "Traceback" not in command.communicate()[1]
    wait_until(lambda: have_ended(sign), seconds=30)
    assert stored_runs(tmp_path) == 0


def test_two_studies_share_a_folder(study, unbroken, tmp_path, capsys):
    with ThreadPoolExecutor() as threads:
        first = threads.submit(compare, study, tmp_path, report=False)
        wait_until(lambda: stored_runs(tmp_path) or first.done())
        compare(study, tmp_path, report=False)
        first.result()
    assert "waiting" in capsys.readouterr().err
    assert (results(tmp_path), stored_runs(tmp_path)) == (unbroken, RUNS)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address, the folder and the two workers of a Dask cluster on this machine."""
    pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    card = folder / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            command = [sys.executable, "-m", "dask", *map(str, arguments), *local]
            as_under_a_nanny = os.environ | {"PYTHONHASHSEED": "6640"}
            # Dask would wait half a minute for the worker that a test kills.
            as_under_a_nanny["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "5s"
            process = stack.enter_context(
                subprocess.Popen(
                    command, cwd=folder, env=as_under_a_nanny, stderr=subprocess.DEVNULL
                )
            )
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        yield (
            address,
            folder,
            [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)],
        )


@pytest.mark.full
def test_dask_gives_the_same_fronts_of_a_variant(cluster, tmp_path):
    study = crate_study(tmp_path, problem="fined", objectives=["cost", "empty"])
    remote = compare(study, tmp_path / "remote", scheduler=cluster[0], report=False)
    local = compare(study, tmp_path / "local", report=False)
    assert len(local.fronts) > len(local.runs) and remote.fronts.equals(local.fronts)


def test_dask_gives_the_same_results_though_a_worker_is_killed(study, unbroken, cluster, tmp_path):
    address, _, workers = cluster
    with ThreadPoolExecutor() as threads:
        running = threads.submit(compare, study, tmp_path, scheduler=address, report=False)
        wait_until(lambda: stored_runs(tmp_path) >= 3 or running.done())
        workers[0].kill()
        assert stored_runs(tmp_path) < RUNS
        running.result()
    assert results(tmp_path) == unbroken


@pytest.mark.full
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_the_runs_on_dask_end_with_their_study(endless, cluster, tmp_path, blow):
    address, folder, _ = cluster
    (sign := folder / "running").write_text("")
    options = ("--out", tmp_path, "--scheduler", address)
    with start_shuntlab("compare", endless, *options, preexec_fn=allow_ctrl_c) as command:
        wait_until(lambda: sign.read_text() or command.poll() is not None)
        command.send_signal(blow)
        assert "Traceback" not in command.communicate()[1]
    wait_until(lambda: have_ended(sign), seconds=30)
    assert stored_runs(tmp_path) == 0
