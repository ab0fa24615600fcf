"""The examples of step problems, on files in their published formats."""

import itertools
import json
import math

import numpy as np
import pytest

from shuntlab.framework import load, register, solve
from shuntlab.framework.testkit import check_problem
from support import ROOT, in_full, shuntlab

FOLDER = ROOT / "examples" / "sequences"
RNG = np.random.default_rng(3)
MINUTES = RNG.integers(1, 99, (4, 6)).tolist()
PLACES = RNG.integers(50, size=(7, 2)).tolist()
DEMANDS = [0, *RNG.integers(1, 9, 6).tolist()]
WINDOWS = [(0, 300), *((ready, ready + 40) for ready in RNG.integers(30, 150, 6).tolist())]


def lines(rows):
    return "".join("\t".join(map(str, row)) + "\r\n" for row in rows)


TEXTS = {
    "flow-shop": "6 4 1539 0 0\n" + lines(MINUTES),
    "cvrp": "NAME : \tX\nDIMENSION : \t7\t\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 15\n"
    + f"NODE_COORD_SECTION\n{lines((at, *xy) for at, xy in enumerate(PLACES, 1))}"
    + f"DEMAND_SECTION\n{lines(enumerate(DEMANDS, 1))}DEPOT_SECTION\n\t1\n\t-1\nEOF\n",
    "vrptw": "R1\n\nVEHICLE\nNUMBER CAPACITY\n 6 15\n\nCUSTOMER\nCUST NO. XCOORD.\n \n"
    + lines((at, *PLACES[at], DEMANDS[at], *WINDOWS[at], 10 * (at > 0)) for at in range(7)),
}


def makespan(order):
    free = [0] * (1 + len(MINUTES))
    for job, machine in itertools.product(order, range(len(MINUTES))):
        free[machine + 1] = max(free[machine : machine + 2]) + MINUTES[machine][job]
    return free[-1]


def length(route, timed):
    clock = total = 0
    for last, site in itertools.pairwise([0, *route, 0]):
        way = math.dist(PLACES[last], PLACES[site])
        way = int(10 * way) / 10 if timed else round(way)
        clock, total = max(clock + 10 * (last > 0) + way, WINDOWS[site][0]), total + way
        if timed and clock > WINDOWS[site][1]:
            return math.inf
    return total if sum(DEMANDS[site] for site in route) <= 15 else math.inf


def shortest(sites, timed):
    routes = (r for size in range(len(sites)) for r in itertools.permutations(sites, size + 1))
    return min(
        (
            length(route, timed) + shortest(sites - {*route}, timed)
            for route in routes
            if min(sites) in route and length(route, timed) < math.inf
        ),
        default=math.inf if sites else 0,
    )


def run(name, text, folder, *more):
    (folder / "instance.txt").write_text(text)
    plugin = FOLDER / f"{name.replace('-', '_')}.py"
    return shuntlab("solve", folder / "instance.txt", "--plugin", plugin, "--problem", name, *more)


@pytest.mark.parametrize("name", [in_full(name, unless=name == "vrptw") for name in TEXTS])
def test_an_example_finds_the_optimum(name, tmp_path):
    out = tmp_path / "result.json"
    options = "--evaluations", 20_000, "--check-deltas", "--out", out
    assert run(name, TEXTS[name], tmp_path, *options)[0] == 0
    result = json.loads(out.read_text())
    lists = result["plan"]["lists"]
    if name == "flow-shop":
        found, best = makespan(*lists), min(map(makespan, itertools.permutations(range(6))))
    else:
        found = sum(length(route, name == "vrptw") for route in lists)
        best = shortest({*range(1, 7)}, name == "vrptw")
    assert [result["objective"], found] == pytest.approx([best, best])


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("end", [0, 40, -50])
def test_a_cut_file_is_refused_by_name(name, end, tmp_path):
    status, _, errors = run(name, TEXTS[name][:end], tmp_path)
    assert (status, "instance.txt" in errors, "Traceback" in errors) == (2, True, False)


@pytest.mark.full
def test_the_locomotives_keep_windows_and_traction():
    register(FOLDER / "locomotives.py")
    keys = ("id", "along", "spur", "tonnes", "opens", "closes", "work")
    rows = [
        ("coal", 10, 2, 500, "6:00", "6:15", 5),
        ("ore", 12, 1, 300, "6:00", "6:15", 5),
        ("mill", 20, 3, 200, "7:00", "8:00", 5),
    ]
    sites = [dict(zip(keys, row, strict=True)) for row in rows]
    problem = load(
        {"problem": "locomotives", "start": "6:00", "traction": [400, 700], "sites": sites}
    )
    result = solve(problem, evaluations=3000)
    assert result.plan == {"lists": [["ore"], ["coal", "mill"]]}
    assert result.objectives == {"running": 26 + 50, "waiting": 13 + 12}
    check_problem(problem)


def test_the_manual_shows_the_rail_example_as_it_is():
    code = (FOLDER / "locomotives.py").read_text().split("\n", 2)[2]
    assert code in (ROOT / "docs" / "writing-problems.md").read_text("utf-8")


def test_the_examples_are_short():
    assert [len(path.read_text().splitlines()) <= 70 for path in FOLDER.glob("*.py")] == [True] * 4
