"""TSPLIB tours as plans, and TSPLIB files of types that are not instances."""

import pytest

from shuntlab.framework import InputError, check, load, solve

MATRIX = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
ATSP = f"TYPE: ATSP\n{MATRIX}EDGE_WEIGHT_SECTION\n0 1 2 4\n8 0 16 32\n64 128 0 256\n3 5 7 0\nEOF\n"
SOP = f"TYPE: SOP\n{MATRIX}EDGE_WEIGHT_SECTION\n4\n0 1 2 4\n-1 0 -1 32\n-1 8 0 9\n-1 -1 -1 0\nEOF\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def tour(nodes, header="NAME : a.tour\nTYPE : TOUR\nDIMENSION : 4\n"):
    return f"{header}TOUR_SECTION\n{nodes}\nEOF\n"


@pytest.mark.parametrize(
    "text",
    [
        tour("1\n3\n2\n4\n-1"),
        tour("2 4 1 3 -1\n-1"),
        tour("4 1 3 2 4"),
        tour("3 2 4 1 -1", header="").lower(),
        "TYPE: ATSP\nCOMMENT: Length = 165\nCOMMENT: LKH\nTOUR_SECTION\n1\t3\t2\t4\t-1",
    ],
)
def test_a_tour_keeps_its_direction_wherever_it_starts(saved, text):
    plan = saved("plan.txt", text)
    closed, path = check(saved("a.atsp", ATSP), plan), check(saved("a.sop", SOP), plan)
    assert (closed.feasible, closed.objective) == (True, 2 + 128 + 32 + 3)
    assert (path.feasible, path.objective) == (True, 2 + 8 + 32)


def test_a_run_starts_from_a_tour(saved):
    result = solve(saved("a.atsp", ATSP), lambda run: None, start=saved("t", tour("3 4 1 2 -1")))
    assert result.plan == {"route": ["1", "2", "3", "4", "1"]}


@pytest.mark.parametrize(
    ("nodes", "rule"), [("1 2 3 4", "precedence"), ("1 3 3 4", "visit"), ("1 3 4 2", "ends")]
)
def test_the_checker_judges_a_tour_like_any_plan(saved, nodes, rule):
    verdict = check(saved("a.sop", SOP), saved("t", tour(nodes)))
    assert rule in {violation.rule for violation in verdict.violations}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tour("0 1 2 3"), "line 5: 0 is no node from 1 to 4"),
        (tour("1 2.5 3 4"), "line 5: 2.5 is no node"),
        (tour("1 2 3 4 -1\n1 3 2 4 -1"), "line 6: a second tour"),
        (tour("1 2 3", "DIMENSION: 3\n"), "line 1: the tour is for 3 nodes, but the instance has"),
        (tour(""), "TOUR_SECTION is missing or empty"),
        (ATSP, "a TSPLIB file of type ATSP holds no plan"),
        ("route: 1 2 3", "the file is not JSON .it begins with 'route: 1 2 3'"),
    ],
)
def test_a_faulty_tour_is_refused_with_its_place(saved, text, message):
    with pytest.raises(InputError, match=f"bad.tour: {message}"):
        check(saved("a.atsp", ATSP), saved("bad.tour", text))


def test_a_tour_does_not_fit_named_places(saved):
    with pytest.raises(InputError, match="places are named 1 to"):
        check("guo-lei-2014", saved("t", tour("1 2 3 4")))


@pytest.mark.parametrize("name", ["a.tsp", "a.vrp", "a.json", "a"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("TYPE : CVRP\nVEHICLES : 2\nDEMAND_SECTION\n1 0\n", "type CVRP is not supported"),
        ("DIMENSION: 2\nTYPE: HCP\nEDGE_DATA_SECTION\n1 2\n-1\n", "type HCP is not supported"),
        (tour("1 2 3 4 -1"), "type TOUR is a plan, not an instance"),
    ],
)
def test_other_types_are_refused_by_name_whatever_the_ending(saved, name, text, message):
    with pytest.raises(InputError, match=message):
        load(saved(name, text))


def test_an_instance_with_a_strange_ending_is_told_the_right_one(saved):
    with pytest.raises(InputError, match=r"siding-route, end its name in \.tsp or \.atsp"):
        load(saved("a.dat", ATSP))
