"""Bare SOP matrices, and pickup-and-delivery files."""

import pytest

from shuntlab.framework import InputError, load, solve
from shuntlab.problems.siding_route.problem import SidingRoute
from support import outside_data

MATRIX = "0\t1\t9\t7\t\n-1\t0\t-1\t9\t\n-1\t1\t0\t1\t\n-1\t-1\t-1\t0\t\n"
# The label 2 is repeated. Row 3 is picked up for row 2, and row 4 for row 5.
PAIRS = " 5\n 1 0 0\n 2 3 4 1 3\n 2 3 0 0 2\n 3 0 4.4 0 5\n 4 0 2.5 1 4\n-999\n"


@pytest.mark.parametrize("text", [MATRIX, f"4\n{MATRIX}", MATRIX.replace("\n", "\r\n\r\n").strip()])
def test_a_bare_matrix_is_an_open_path_with_precedences(text):
    problem = SidingRoute.parse(text)
    assert problem.check({"route": [1, 3, 2, 4]}).objective == 9 + 1 + 9
    assert [v.rule for v in problem.check({"route": [1, 2, 3, 4]}).violations] == ["precedence"]


@pytest.mark.parametrize("name", ["pairs.pdt", "PAIRS.PDT"])
def test_pickups_and_deliveries_are_known_by_row_on_a_closed_tour_of_rounded_runs(name, tmp_path):
    (tmp_path / name).write_text(PAIRS, encoding="utf-8")
    problem = load(tmp_path / name)
    verdict = problem.check({"route": [1, 3, 2, 4, 5, 1]})
    assert (verdict.feasible, verdict.objective) == (True, 3 + 4 + 3 + 2 + 3)
    backwards = problem.check({"route": [1, 5, 4, 2, 3, 1]})
    assert [v.rule for v in backwards.violations] == ["precedence"] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("\t9\t7", "\t9\tx"), "line 1: 'x' is not a number"),
        (MATRIX.replace("-1\t9", "-1"), "line 2: has 3 numbers, but the first row has 4"),
        (MATRIX[: MATRIX.rindex("-1\t-1\t-1")], "line 3: the matrix has 4 columns, but 3 rows"),
        (MATRIX.replace("-1", "2"), "line 4: .* for a TSP or ATSP, add a TSPLIB header"),
        (MATRIX.replace("-1\t1", "-1\t-1"), "precedences form a cycle"),
        (PAIRS.replace(" 5\n", "1e9\n", 1), "line 1: the count of places must be from 3"),
        (PAIRS[: PAIRS.index(" 4 0 2.5")], "counts 5 places, but 4 follow; is the file cut off"),
        (PAIRS + "1 2\n", "line 8: there is more text after -999"),
        (PAIRS.replace("3 4 1 3", "3 4 1"), "line 3: expected label, x, y, type and partner"),
        (PAIRS.replace("3 4 1 3", "3 4 2 3"), "line 3: the type must be 0 for a pickup or 1"),
        (PAIRS.replace("3 4 1 3", "3 4 1 6"), "line 3: the partner 6 is no row from 2 to 5"),
        (PAIRS.replace("3 4 1 3", "3 4 0 3"), "line 3: its partner, on line 4, must have the type"),
    ],
)
def test_a_faulty_file_is_refused_at_its_place(text, message):
    with pytest.raises(InputError, match=message):
        SidingRoute.parse(text)


@pytest.mark.parametrize(
    ("folder", "file", "algorithm", "best"),
    [
        ("soplib", "R.200.1000.60.sop", "beam", 71556),
        ("soplib", "R.200.1000.1.sop", "sa", 1404),
        ("pdtsp", "N101p1.pdt", "sa", 799),
    ],
)
@pytest.mark.full
def test_published_files_come_close_to_their_best_known_values(folder, file, algorithm, best):
    result = solve(outside_data(folder, file), algorithm, evaluations=10**6, target=best)
    assert best <= result.objective < 1.02 * best
