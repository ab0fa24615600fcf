"""Files as people really save them, and files that are wrong."""

import copy
import json
import random
import unicodedata

import jsonschema
import numpy as np
import pytest

from shuntlab.framework import InputError, Problem, Verdict, check, generate, load, solve
from shuntlab.framework.files.output import make_folder, safe_name, write_file
from shuntlab.framework.registry.instances import instance_schema
from shuntlab.operators import Permutation
from shuntlab.problems.siding_route.problem import SidingRoute
from support import PROBLEMS, answers, document, small_cases

TEXT = json.dumps(document(small_cases("siding-route")[2]), indent=1).replace('v1"', '货场é"')


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends_give_the_same_instance(tmp_path, encoding, ending):
    (tmp_path / "a.json").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert load(tmp_path / "a.json").source == {"document": json.loads(TEXT)}


def test_an_accent_is_the_same_however_it_is_stored():
    mixed = TEXT.replace("é", unicodedata.normalize("NFD", "é"), 1)
    assert "货场é" in solve(json.loads(mixed), evaluations=1).plan["route"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("gbk"), r"line \d+: byte 0x.. is not UTF-8.*save it as UTF-8"),
        (b"", "the file is empty"),
        (b"PK\x03\x04abc", "spreadsheet"),
        (TEXT[:300].encode(), "cut off"),
        (b"[" * 100_000, "nested too deeply"),
        (b"\n[yard]\ntracks = 3", r"not JSON \(it begins with '\[yard\]'\); .* .tsp or"),
        (b"track;length\n1;650", "not JSON .it begins with 'track;length'"),
        (b"{\\rtf1 yard}", "the file is not JSON"),
        (b"{problem: 1}", "line 1, column 2: not valid JSON"),
        (b"[]", 'JSON object with a "problem" key'),
        (
            TEXT.replace('"station"', '"name": "x",\n"station"').encode(),
            "line 5: the key 'name' is repeated",
        ),
        (
            TEXT.replace('"wagons"', '"wagon"', 1).encode(),
            r"tasks\[0\].wagon: .*did you mean 'wagons'",
        ),
        (
            TEXT.replace("   10\n", "NaN", 1).encode(),
            r"layout\[0\]\[2\]: should be a finite number",
        ),
        (
            TEXT.replace("   10\n", "-1", 1).encode(),
            r"layout\[0\]\[2\]: .*greater than or equal to 0",
        ),
        (
            TEXT.replace("   10\n", "true", 1).encode(),
            r"layout\[0\]\[2\]: should be a valid number",
        ),
        (TEXT.replace('"format": 1', '"format": 2, "new": 1').encode(), "format: .*newer Shuntlab"),
        (TEXT.replace("siding-route", "siding_route", 1).encode(), "did you mean 'siding-route'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_error_names_the_file_the_place_and_the_cause(tmp_path, content, message):
    (tmp_path / "yard.json").write_bytes(content)
    with pytest.raises(InputError, match=f"yard.json: .*{message}"):
        load(tmp_path / "yard.json")


def test_a_time_of_day_means_its_minutes():
    plain = document(small_cases("wagon-flow")[0])
    clock = copy.deepcopy(plain)
    for train in clock["inbound"]:
        train["arrival"] = f"{train['arrival'] // 60}:{train['arrival'] % 60:02d}"
    assert solve(clock, "fifo").objective == solve(plain, "fifo").objective
    clock["inbound"][0]["arrival"] = "8:75"
    with pytest.raises(InputError, match=r'inbound\[0\].arrival: .*like "6:05"'):
        load(clock)


def boxed(value):
    """With every number and truth value as NumPy's."""
    if isinstance(value, dict):
        return {key: boxed(item) for key, item in value.items()}
    return list(map(boxed, value)) if isinstance(value, list) else np.array(value)[()]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_numpy_values_mean_what_pythons_do(problem):
    path = small_cases(problem)[0]
    plan = answers(path)["plans"][0]["plan"]
    assert check(boxed(document(path)), boxed(plan)) == check(path, plan)


class Nested(Problem):
    """Its plan has the key that a result keeps its plan under."""

    encoding = Permutation(3)

    def objective(self, genome):
        return float(genome[0])

    def decode(self, genome):
        return {"plan": {"order": genome.tolist()}}

    def check(self, plan):
        return Verdict(float(plan["plan"]["order"][0]))


def test_a_plan_is_told_from_a_result_that_holds_one(tmp_path):
    result = solve(Nested(), "random", evaluations=30)
    for given in (result.plan, {"plan": result.plan}, result.to_dict()):
        (tmp_path / "plan.json").write_text(json.dumps(given))
        for form in (given, tmp_path / "plan.json", result):
            assert check(Nested(), form).objective == 0


ODD_VALUES = (
    None,
    True,
    -1,
    0,
    0.5,
    1e-9,
    10**9,
    10**30,
    float("nan"),
    float("inf"),
    "",
    "x",
    "6:05",
    "\0",
    [],
    [[]],
    {},
    {"a": 1},
)


def mutated(value, rng):
    """A copy with one part removed, repeated, or replaced by something odd or by its neighbour."""
    holder = root = [copy.deepcopy(value)]
    key = 0
    while (
        isinstance(holder[key], dict | list)
        and holder[key]
        and (holder is root or rng.random() < 0.85)
    ):
        holder = holder[key]
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        key = rng.choice(keys)
    action = rng.randrange(5)
    if action == 0:
        del holder[key]
    elif action == 1 and isinstance(holder, list):
        holder.append(holder[key])
    else:
        holder[key] = holder[rng.choice(keys)] if action == 2 else rng.choice(ODD_VALUES)
    return root[0]


@pytest.mark.parametrize("cases", [1, pytest.param(4, marks=pytest.mark.full)])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_fuzzed_instance_is_solved_or_cleanly_refused(problem, cases):
    rng, outcomes = random.Random(1), set()
    for path in small_cases(problem)[:cases]:
        for _ in range(120):
            try:
                instance = load(mutated(document(path), rng))
            except InputError:
                outcomes.add("refused")
            else:
                outcomes.add(solve(instance, evaluations=60).evaluations)
    assert outcomes == {"refused", 60}


@pytest.mark.parametrize("plans", [50, pytest.param(300, marks=pytest.mark.full)])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_fuzzed_plan_is_judged_or_cleanly_refused(problem, plans):
    rng, outcomes, path = random.Random(2), set(), small_cases(problem)[0]
    instance, plan = load(path), answers(path)["plans"][0]["plan"]
    for _ in range(plans):
        odd = mutated(plan, rng)
        try:
            outcomes.add(instance.check(odd).feasible)
            solve(instance, evaluations=2, start=odd)
        except InputError:
            outcomes.add("refused")
    assert outcomes >= {False, "refused"}


@pytest.mark.parametrize(
    "text",
    [
        "NAME: a\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2"
        " 3.5 4\n3 6 8\nEOF\n",
        "TYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        "EDGE_WEIGHT_SECTION\n4\n0 1 9 9\n-1 0 -1 9\n-1 1 0 1\n-1 -1 -1 0\n",
    ],
    ids=["tsp", "sop"],
)
def test_a_fuzzed_tsplib_file_is_solved_or_cleanly_refused(text):
    rng, outcomes = random.Random(3), set()
    pieces = ("", "-", "\n", " ", ":", "9" * 12, "1e999", ".", "EOF", "x", "-1", "0", "²", text)
    for _ in range(1500):
        at = rng.randrange(len(text))
        try:
            problem = SidingRoute.parse(
                text[:at] + rng.choice(pieces) + text[at + rng.choice((0, 1, 2, 30)) :]
            )
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add(solve(problem, evaluations=5).feasible)
    assert outcomes == {"refused", True}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_absurd_size_is_refused_at_once(problem):
    with pytest.raises(InputError, match="limit"):
        generate(problem, size=10**9)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_schema_accepts_real_instances_and_refuses_an_unknown_key(problem):
    schema = jsonschema.Draft202012Validator(instance_schema(problem))
    bundled = type(load(small_cases(problem)[0])).bundled().values()
    for instance in (*map(document, [*small_cases(problem), *bundled]), generate(problem, size=9)):
        schema.validate(instance)
        assert not schema.is_valid(instance | {"surprise": 1})


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(type(tmp_path), "write_bytes", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "plan.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_a_folder_that_refuses_files_is_tried_once(tmp_path, monkeypatch):
    def refuse(path, *_):
        tried.append(path)
        raise PermissionError(13, "Access is denied")

    tried = []
    monkeypatch.setattr("os.open", refuse)
    with pytest.raises(InputError, match="cannot be written: Access is denied"):
        make_folder(tmp_path)
    assert len(tried) == 1


def test_a_file_is_never_named_after_a_device_of_windows():
    labels = ("CON", "nul.", " Aux ", "lpt1", "COM9", "prn.txt", "console")
    names = ["con-2", "nul-2", "aux-2", "lpt1-2", "com9-2", "prn-txt", "console"]
    assert [safe_name(label, ()) for label in labels] == names
