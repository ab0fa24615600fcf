"""Each problem at its usual size and at ten times that, in a process of its own."""

import json
from collections.abc import Iterator

from shuntlab.framework import Table

from .common import USUAL_SIZES, rate, timed_python, usual

LIMIT = 5.0
PROBE = """
import json, sys, time
from benchmarks.common import peak_megabytes
from shuntlab.framework import generate, load, solve
began = time.perf_counter()
problem = load(generate(sys.argv[1], size=int(sys.argv[2]), seed=1))
loaded = time.perf_counter() - began
limits = [float(sys.argv[3])] + [1.0] * len(sys.argv[5:])
results = [solve(problem, name, seconds=limit) for name, limit in zip(sys.argv[4:], limits)]
first = next((loaded + step.seconds for step in results[0].trace if step.feasible), None)
overrun = max(result.seconds / limit for result, limit in zip(results, limits))
megabytes = peak_megabytes()
each = 1e6 * results[0].seconds / results[0].evaluations
print(json.dumps([first, each, megabytes, 100 * (overrun - 1)]))
"""
ALGORITHMS = ("sa", "tabu", "ga", "ga-deap", "aco")


def tables() -> Iterator[Table]:
    rows = []
    for name, size in USUAL_SIZES.items():
        for algorithm in ALGORITHMS:  # Compiled here, so that the probe's memory is the search's.
            rate(usual(name), algorithm, 0.01)
        for scaled in (size, 10 * size):
            output = timed_python("-c", PROBE, name, str(scaled), str(LIMIT), *ALGORITHMS)[1]
            rows.append((name, scaled, *json.loads(output)))
    columns = (
        "problem",
        "size",
        "seconds to a feasible plan",
        "microseconds an evaluation",
        "peak MB",
        "worst overrun %",
    )
    note = f"sa has {LIMIT:g} seconds. Memory and overrun also cover a second of each other search."
    yield Table("Scale", columns, rows, note)
