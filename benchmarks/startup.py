"""The wait before a first result, with and without compiled code on disk."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from shuntlab.framework import Table, generate

from .common import USUAL_SIZES, timed_python

SOLVE = ("-m", "shuntlab.framework.cli", "solve", "--evaluations", "1000")


def tables() -> Iterator[Table]:
    timed_python(*SOLVE, "guo-lei-2014")
    pairs = [
        (timed_python(*SOLVE, "guo-lei-2014")[0], timed_python("-c", "import numba, pandas")[0])
        for _ in range(7)
    ]
    ours, imports = (median(column) for column in zip(*pairs, strict=True))
    columns = ("shuntlab solve", "import numba, pandas", "ratio")
    yield Table("Warm start, seconds", columns, [(ours, imports, ours / imports)])
    rows = []
    for name, size in USUAL_SIZES.items():
        with tempfile.TemporaryDirectory() as empty:
            instance = Path(empty, "instance.json")
            instance.write_text(json.dumps(generate(name, size=size, seed=1)), encoding="utf-8")
            seconds, output = timed_python(*SOLVE, str(instance), NUMBA_CACHE_DIR=empty)
        rows.append((name, seconds, "yes" if "Compiling" in output else "no"))
    yield Table("First run with an empty cache", ("problem", "seconds", "says so"), rows)
