"""TSPLIB files."""

import warnings

import numpy as np
import pytest

from shuntlab.framework import InputError, NotApplicableError, check, load, solve
from shuntlab.problems.siding_route.problem import SidingRoute
from support import csv_rows, outside_data

MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
FORMATS = {
    "FULL_MATRIX": "99 1 2 3 1 99 4 5 2 4 -1 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


def explicit(numbers, layout="FULL_MATRIX", kind="TSP", size=4):
    return (
        f"NAME : x\nTYPE:{kind}\nDIMENSION  :  {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{numbers}\n"
    )


def points(kind, first, second):
    header = f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\n"
    return f"{header}NODE_COORD_SECTION\n1 {first}\n2 {second}\nEOF\n"


@pytest.mark.parametrize("layout", FORMATS)
def test_every_matrix_format(layout):
    minutes = SidingRoute.parse(explicit(FORMATS[layout], layout)).round.minutes
    assert np.array_equal(minutes[:4, :4], MATRIX[np.ix_([1, 2, 3, 0], [1, 2, 3, 0])])


@pytest.mark.parametrize(
    ("kind", "first", "second", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),  # 2.5 rounds up.
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("MAN_2D", "0 0", "1.3 -2.3", 4),
        ("MAN_3D", "0 0 0", "1 -2 3", 6),
        ("MAX_2D", "0 0", "1 -2.6", 3),
        ("MAX_3D", "0 0 0", "1 2 -5e0", 5),
        ("ATT", "0 0", "30 40", 16),
        ("GEO", "0 0", "0 1.30", 167),  # A degree and a half along the equator.
        ("GEO", "0 -0.30", "0 1", 167),
        ("XRAY1", "1 0 0", "359 1 1", 200),
        ("XRAY2", "0 0 0", "1 3 1", 200),
    ],
)
@pytest.mark.filterwarnings("ignore:CEIL_2D rounds")
def test_every_edge_weight_type(kind, first, second, distance):
    problem = SidingRoute.parse(points(kind, first, second))
    assert problem.check({"route": [1, 2, 1]}).objective == 2 * distance


SOP = explicit("4\n0 1 9 1000000\n-1 0 -1 9\n-1 1 0 1\n-1 -1 -1 0", kind="SOP")


def test_an_sop_is_an_open_path_with_precedences():
    problem = SidingRoute.parse(SOP)
    assert solve(problem, "exact").plan == {"route": ["1", "3", "2", "4"]}
    assert [v.rule for v in problem.check({"route": [1, 2, 3, 4]}).violations] == ["precedence"]
    with pytest.raises(NotApplicableError, match="open path"):
        solve(problem, "paper")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (explicit("1 2 3", size=10**9), "line 3: DIMENSION must be from 2 to 5001"),
        (explicit("1 2 3 4 5", "UPPER_ROW"), "has 5 numbers, but UPPER_ROW of 4 nodes has 6"),
        (explicit("1 2 3 4 5 6", "UPPER_ROW").strip(), "line 7: the file ends within a line"),
        (explicit("1 2 nan 4 5 6", "UPPER_ROW"), "line 7: 'nan' is not a number"),
        (explicit("1 2 3,5 4 5 6", "UPPER_ROW"), "line 7: '3,5' is not a number"),
        (explicit("1 2 -3 4 5 6", "UPPER_ROW"), "row 1, column 4: -3 is no time"),
        (explicit("1", kind="CVRP"), "type CVRP is not supported: TYPE must be one of"),
        ("DIMENSION: 3\n" + SOP, "line 4: DIMENSION is repeated"),
        (SOP.replace("DIMENSION", "DIMENSON"), "did you mean 'DIMENSION'"),
        (SOP.replace("-1 1 0 1", "-1 -1 0 1"), "precedences form a cycle"),
        (points("EUC_2D", "0 0", "1"), "line 6: expected a node and 2 coordinates"),
        (points("EUC_2D", "0 0", "1 1").replace("\n2 ", "\n1 "), "line 6: node 1 is repeated"),
        (points("EUC_2D", "0 0", "1 1") * 2, "more text after EOF"),
        (points("SPECIAL", "0 0", "1 1"), "EDGE_WEIGHT_TYPE must be one of"),
    ],
)
def test_a_faulty_file_is_refused_at_its_place(text, message):
    with pytest.raises(InputError, match=message):
        SidingRoute.parse(text)


def test_the_specifications_own_check_sum():
    assert (
        check(outside_data("tsplib", "pcb442.tsp"), {"route": [*range(1, 443), 1]}).objective
        == 221440
    )


@pytest.mark.full
def test_every_library_file_gives_a_checked_plan_near_its_best_known_value():
    for row in csv_rows(outside_data("tsplib", "best_known.csv")):
        result = solve(outside_data("tsplib", row["file"]), evaluations=10**6)
        assert result.feasible
        assert 1 <= result.objective / int(row["best_known"]) < 1.6, row["file"]


def triangle(kind, scale, more=""):
    nodes = f"1 0 0\n2 {3 * scale} 0\n3 0 {4 * scale}\n"
    return f"TYPE: TSP\n{more}DIMENSION: 3\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{nodes}"


@pytest.mark.parametrize("kind", ["EUC_2D", "CEIL_2D", "ATT", "MAN_2D"])
def test_distances_that_rounding_spoils_give_a_warning(kind):
    with pytest.warns(UserWarning, match=f"{kind} rounds .* multiply the coordinates"):
        SidingRoute.parse(triangle(kind, 0.1))
    with warnings.catch_warnings(action="error"):
        SidingRoute.parse(triangle(kind, 3.3))


def test_one_vehicle_is_a_tour_and_a_strange_ending_is_named(tmp_path):
    for name in ("a.tsp", "a.vrp"):
        (tmp_path / name).write_text(triangle("EUC_2D", 1, "VEHICLES: 1\n"))
    assert check(tmp_path / "a.tsp", {"route": ["1", "2", "3", "1"]}).objective == 12
    with pytest.raises(InputError, match=r"not JSON .* as siding-route, end its name in \.tsp"):
        load(tmp_path / "a.vrp")
    with pytest.raises(InputError, match="line 2: VEHICLES must be 1"):
        SidingRoute.parse(triangle("EUC_2D", 1, "VEHICLES: 3\n"))
