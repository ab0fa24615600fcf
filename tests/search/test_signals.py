"""The signals with which clusters end a job lose no plan."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from support import wait_until

WAITS = """
from pathlib import Path
from shuntlab.framework import Algorithm

class Waits(Algorithm):
    def search(self, run):
        run.offer({"route": [f"v{site}" for site in (0, 9, 6, 7, 2, 1, 10, 4, 5, 8, 3, 0)]})
        run.evaluate(run.initial())
        Path("began").touch()
        while run.running():
            pass
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name)
def test_the_best_plan_is_saved_even_if_the_terminal_is_gone(number, tmp_path):
    (tmp_path / "waits.py").write_text(WAITS)
    words = "solve guo-lei-2014 --plugin waits.py -a Waits --seconds 300 --out best.json"
    near, far = pty.openpty()
    search = subprocess.Popen(
        [sys.executable, "-m", "shuntlab.framework.cli", *words.split()],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=far,
        stderr=far,
        # As in a script's background job, where Ctrl-C is ignored.
        preexec_fn=lambda: (
            signal.signal(signal.SIGINT, signal.SIG_IGN),
            signal.signal(number, signal.SIG_DFL),
        ),
    )
    os.close(far)
    wait_until((tmp_path / "began").exists)
    os.close(near)
    search.send_signal(number)
    search.wait(100)
    result = json.loads((tmp_path / "best.json").read_text())
    assert (result["stopped_by"], result["feasible"]) == ("interrupt", True)
