"""What compiling gains on each problem, for our annealer and for a user's own algorithm."""

from collections.abc import Iterator

import numpy as np

from shuntlab.framework import Genome, Run, Table, load, register, solve
from shuntlab.problems.wagon_flow.problem import WagonFlow

from .common import ROOT, USUAL_SIZES, public_cases, rate, timed_python, usual
from .flow_reference import or_tools_seconds


def tables() -> Iterator[Table]:
    register(ROOT / "examples" / "late_acceptance_compiled.py")
    rows = []
    for name, size in USUAL_SIZES.items():
        code = f"from benchmarks.common import *; print(rate(usual({name!r}), 'sa', 3))"
        plain = float(timed_python("-c", code, NUMBA_DISABLE_JIT="1")[1])
        compiled, example = (rate(usual(name), algorithm) for algorithm in ("sa", "lahc-compiled"))
        rows.append(
            (name, size, round(compiled), round(plain), compiled / plain, example / compiled)
        )
    columns = ("problem", "size", "sa", "uncompiled", "ratio", "compiled example over sa")
    yield Table("Evaluations a second", columns, rows)
    yield _flow_table()


def _flow_table() -> Table:
    rows = []
    for path in public_cases("wagon-flow"):
        problem = load(path)
        assert isinstance(problem, WagonFlow)
        ours, theirs = (
            1e6 / rate(problem, "sa", 3),
            1e6 * or_tools_seconds(problem, _candidates(problem)),
        )
        rows.append((path.stem, ours, theirs, theirs / ours))
    columns = ("instance", "inside sa", "OR-Tools from scratch", "ratio")
    return Table("Microseconds for one wagon-flow evaluation", columns, rows)


def _candidates(problem: WagonFlow) -> list[Genome]:
    """Hump orders like those that a search tries."""
    orders: list[Genome] = []

    def descend(run: Run) -> None:
        walk = run.walk()
        while walk.running():
            cost = walk.propose()
            orders.append(np.array(walk.preview()))
            if cost <= walk.cost:
                walk.accept()

    solve(problem, descend, evaluations=200)
    return orders
