"""The wait before a first result, with and without compiled code on disk."""

import tempfile
from collections.abc import Iterator
from statistics import median

from shuntlab.framework import Table

from .common import USUAL_SIZES, timed_python, usual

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
    for name in USUAL_SIZES:
        instance = next(iter(type(usual(name)).bundled()))
        with tempfile.TemporaryDirectory() as empty:
            seconds, output = timed_python(*SOLVE, instance, NUMBA_CACHE_DIR=empty)
        rows.append((name, seconds, "yes" if "Compiling" in output else "no"))
    yield Table("First run with an empty cache", ("problem", "seconds", "says so"), rows)
