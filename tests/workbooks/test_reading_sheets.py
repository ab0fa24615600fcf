"""Sheets as planners really keep them, sheets that are wrong, and frames."""

import json
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from shuntlab.framework import InputError, check, generate, load, read_plan, save
from shuntlab.framework.files import validate
from shuntlab.framework.harness import Study
from shuntlab.framework.harness.study.loader import Loader
from support import answers, document, shuntlab, small_cases

TRAIN = {"inspect": 15, "hump": 10.5}
STAGE = {
    "problem": "wagon-flow",
    "stage": ["22:00", "30:00"],
    "inbound": [
        {"id": "101", "arrival": "22:30", **TRAIN, "cars": {"B": 5, "A": 20}},
        {"id": "102", "arrival": "24:15", **TRAIN, "weight": 2, "cars": {"A": 7}},
    ],
    "outbound": [
        {"id": "=C1", "departure": "27:00", "marshal": 9, "inspect": 5, "destinations": ["A"]}
        | {"max_cars": 30}
    ],
}
ROUTE = {
    "problem": "siding-route",
    "station": "S",
    "times": {"places": ["S", "a", "A"], "minutes": [[0, 1, 2], [3, 0, 4], [5, 6, 0]]},
    "tasks": [{"do": "place", "site": site, "wagons": 1} for site in "aA"],
}
DATES = {
    "settings": {"B6": datetime(2027, 2, 28, 22), "B7": "2027-03-01T06:00"},
    "inbound": {"B2": "28.02.2027 22:30", "B3": datetime(2027, 3, 1, 0, 15)},
    "outbound": {"B2": "2027/3/1 3:00 AM"},
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edited(instance, edits=None, plan=None, name="a.xlsx"):
    """A workbook with other values in some cells, or changed by a function."""
    save(instance, name, plan=plan)
    book = openpyxl.load_workbook(name)
    if callable(edits):
        edits(book)
    else:
        for sheet, cells in edits.items():
            for cell, value in cells.items():
                if type(value) is int:
                    book[sheet][cell].number_format = "General"
                book[sheet][cell] = value
    book.save(name)
    return name


def same(given, instance):
    problem = load(given)
    return validate(problem.model, problem.source["document"]) == validate(problem.model, instance)


def test_a_folder_that_was_typed_by_hand():
    files = {
        "Settings": "Key;Value\nProblem;wagon-flow\nstage start;22:00\nStage-End;30:00\n",
        "INBOUND": "Night, shift, 2\n\n;ID;Hump;Arrival;Inspect;Weight;Notes\n"
        ";101;10,5;10:30 PM;0:15;;late\n;;;;;;\n;102;10,5;24:15:00;15;2\n",
        "inbound.cars": "inbound\tdestination\tcars\n101\tB\t5\n\tA\t20.0\n102\tA\t7\n",
        "outbound": "id, departure, marshal, inspect, Max Cars\n'=C1, 1620, 9, 5, 30\n",
        "destinations": "outbound,destinations\n=C1,A\n",
    }
    Path("yard").mkdir()
    for name, text in files.items():
        Path("yard", f"{name}.csv").write_text(text, "utf-16", newline="\r\n")
    assert same("yard", STAGE)
    assert list(load("yard").source["document"]["inbound"][0]["cars"]) == ["B", "A"]
    Path("yard", "Settings.csv").write_text("key,value\nstage.start,1320\nstage.end,1800")
    assert same(load("yard", "wagon-flow"), STAGE)
    with pytest.raises(InputError, match="add one, or give --problem"):
        load("yard")


@pytest.mark.parametrize("name", ["wagon-delivery", "siding-route", "shuttle"])
def test_titles_empty_rows_and_capitals_change_nothing(name):
    def untidy(book):
        for sheet in book:
            for cell in sheet[1] if "from \\" not in sheet["A1"].value else ():
                cell.value = cell.value.upper().replace("_", " ")
            sheet.insert_rows(3)
            sheet.insert_rows(1, 2)
            sheet.insert_cols(1)
            sheet["A1"], sheet["C1"] = sheet.title.title(), "as of Monday"

    instance = generate(name, size=6, seed=2)
    assert same(edited(instance, untidy), instance)


def test_numbers_as_ids_and_the_spreadsheets_own_times():
    cells = {"A2": 101, "A3": 102.0, "B2": time(22, 30), "C2": timedelta(minutes=15)}
    cells["B3"] = datetime(1900, 1, 1, 0, 15)
    assert same(edited(STAGE, {"inbound": cells}), STAGE)


def test_a_matrix_follows_its_labels():
    edits = {"times.places": {"A2": "A", "A4": "S"}, "times.minutes": {"A1": None, "B2": None}}
    assert load(edited(ROUTE, edits)).source["document"]["times"] == {
        "places": ["A", "a", "S"],
        "minutes": [[0, 6, 5], [4, 0, 3], [2, 1, 0]],
    }


@pytest.mark.parametrize(
    ("edits", "shown"),
    [
        ({}, timedelta(hours=24, minutes=45)),
        (DATES, datetime(2027, 3, 1, 0, 45)),
        (
            {"settings": {"B6": 1320, "B7": 1800}, "inbound": {"B2": 1350, "B3": 1455}}
            | {"outbound": {"B2": 1620}},
            1485,
        ),
    ],
)
def test_a_plan_has_its_times_as_the_instance_gave_them(edits, shown):
    assert same(edited(STAGE, edits), STAGE)
    problem = load("a.xlsx", "hump-yard")
    plan = {
        "inbound": [{"id": "101", "inspect_at": 1485, "hump_at": 1500 + 1 / 3}],
        "outbound": [{"id": "=C1", "form_at": 1600, "inspect_at": 1610}],
        "allocation": [],
    }
    save(problem, "plan.xlsx", plan=plan)
    book = openpyxl.load_workbook("plan.xlsx")
    assert [cell.value for cell in book["inbound"][2]][:2] == ["101", shown]
    assert book["outbound"]["A2"].data_type == "s"
    assert read_plan("plan.xlsx", problem) == plan
    if edits is DATES:
        with pytest.raises(InputError, match="cell B2: it is a date, but the instance's times"):
            check(load(STAGE, "hump-yard"), "plan.xlsx")


@pytest.mark.parametrize(
    ("instance", "sheet", "cell", "value", "cause"),
    [
        (STAGE, "inbound", "B3", "soon", "should be minutes, a time like 6:05"),
        (STAGE, "inbound", "B3", "01/03/2027 0:15", "or a date like 2027-03-01"),
        (STAGE, "inbound", "B3", "2027-03-01 0:15+01:00", "no time zone"),
        (STAGE, "inbound", "C3", -1, "greater than or equal to 0"),
        (STAGE, "inbound", "C3", None, "the cell for 'inspect' is empty"),
        (STAGE, "inbound", "C3", "1,250", "a decimal or thousands"),
        (STAGE, "inbound", "E3", "=1+1", "the formula has no saved result"),
        (STAGE, "inbound", "E3", "#N/A", "shows an error"),
        (STAGE, "inbound", "A3", 101, "the id '101' is repeated"),
        (STAGE, "inbound", "A3", datetime(2027, 1, 2), "type it as text"),
        (STAGE, "inbound", "E1", "wieght", "did you mean 'weight'"),
        (STAGE, "inbound", "E1", "Hump", "the column 'hump' is repeated"),
        (STAGE, "inbound", "G2", 4, "no header"),
        (STAGE, "cars", "A4", 103, "there is no inbound '103'"),
        (STAGE, "cars", "B3", "B", "the destination 'B' is repeated"),
        (STAGE, "cars", "C3", 2.5, "valid integer"),
        (STAGE, "cars", "C3", "1.000", "a decimal or thousands"),
        (STAGE, "settings", "A5", "sorce", "did you mean 'source'"),
        (STAGE, "settings", "A5", "name", "the key 'name' is repeated"),
        (STAGE, "settings", "B3", "wagon-flo", "did you mean 'wagon-flow'"),
        (ROUTE, "tasks", "B3", "Z", "unknown place 'Z'"),
        (ROUTE, "tasks", "A3", "put", "should be 'place'"),
        (ROUTE, "times.minutes", "C2", None, "the cell is empty"),
        (ROUTE, "times.minutes", "D3", -4, "greater than or equal to 0"),
        (ROUTE, "times.minutes", "A3", "Z", "unknown row 'Z'"),
        (ROUTE, "times.minutes", "C1", "Z", "unknown column 'Z'"),
        (generate("track-assignment", size=4), "tracks", "A3", "1", "'1' is repeated"),
    ],
)
def test_an_error_names_the_sheet_the_cell_and_the_cause(instance, sheet, cell, value, cause):
    with pytest.raises(InputError, match=f"^a.xlsx: sheet '{sheet}', cell {cell}[: ].*{cause}"):
        load(edited(instance, {sheet: {cell: value}}))


@pytest.mark.parametrize("value", [time(0, 15), 15])
def test_among_dates_a_time_needs_its_day(value):
    with pytest.raises(InputError, match="'outbound', cell B2: other times have a date"):
        load(edited(STAGE, DATES | {"outbound": {"B2": value}}))


def test_no_sheet_is_passed_over_in_silence():
    with pytest.raises(InputError, match="unknown sheet 'stok'; did you mean 'stock'"):
        load(edited(STAGE, lambda book: setattr(book["stock"], "title", "stok")))
    with pytest.raises(InputError, match="the sheet 'cars' is missing"):
        load(edited(STAGE, lambda book: book.remove(book["cars"])))
    with pytest.raises(InputError, match="'cars', cell A2: there is no inbound '101'"):
        load(edited(STAGE, lambda book: book["inbound"].delete_rows(2, 2)))
    with pytest.warns(UserWarning, match="the sheet 'Rota' is not read"):
        load(edited(STAGE, lambda book: book.create_sheet("Rota").append(["Li"])))


def test_a_work_list_can_be_edited():
    station = load(small_cases("wagon-delivery")[1])
    rows = "batch,start,do,group,site\n2,7:00,Fetch,g,v\n,,deliver,h,v\n1.5,400,fetch,i,v\n"
    rows += "2.0,,fetch,k,v\n"
    Path("plan.csv").write_text(rows)
    batches = read_plan("plan.csv", station)["batches"]
    assert [(b["start"], [op["group"] for op in b["ops"]]) for b in batches] == [
        (400, ["i"]),
        (420, ["g", "h", "k"]),
    ]
    Path("plan.csv").write_text(rows + "2,7:05,fetch,j,v\n")
    with pytest.raises(InputError, match="cell B6: batch 2 has another start in row 2"):
        check(station, "plan.csv")


def test_a_damaged_or_a_huge_workbook_is_refused():
    save(STAGE, "a.xlsx")
    Path("cut.xlsx").write_bytes(Path("a.xlsx").read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        load("cut.xlsx")
    with zipfile.ZipFile("a.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(100 * 2**20))
    with pytest.raises(InputError, match="unpacks to more than the limit of 100 MB"):
        load("a.xlsx")
    with pytest.raises(InputError, match="spans more than 5,000,000 cells"):
        load(edited(STAGE, {"stock": {f"XFD{row}": 1 for row in range(2, 400)}}))


def test_frames_and_numpy_values():
    inbound = pd.DataFrame(STAGE["inbound"]).astype({"id": int})
    frames = STAGE | {"inbound": inbound, "outbound": pd.DataFrame(STAGE["outbound"])}
    assert same(frames, STAGE)
    stamps = pd.to_datetime(["2027-02-28 22:30", "2027-03-01 00:15"])
    dated = frames | {
        "stage": np.array(["2027-02-28T22:00", "2027-03-01T06:00"], "datetime64[ns]"),
        "inbound": inbound.assign(arrival=stamps).drop(columns="cars").set_index("id"),
        "cars": pd.DataFrame({"inbound": [101, 101, 102], "destination": [*"BAA"]}).assign(
            cars=[5.0, 20, 7]
        ),
        "outbound": [STAGE["outbound"][0] | {"departure": pd.Timestamp("2027-03-01 03:00")}],
        "stock": pd.Series({"A": np.int32(3)}),
    }
    assert same(dated, STAGE | {"stock": {"A": 3}})
    assert json.loads(json.dumps(load(dated).source))["first_day"] == "2027-02-28"
    places, minutes = ROUTE["times"].values()
    labelled = pd.DataFrame(minutes, places, places).iloc[::-1]
    for matrix in (np.array(minutes, np.float32), pd.DataFrame(minutes), labelled):
        assert same(ROUTE | {"times": {"places": np.array(places), "minutes": matrix}}, ROUTE)
    with pytest.raises(InputError, match="'inbound', cell C3: the cell for 'inspect' is empty"):
        load(frames | {"inbound": inbound.assign(inspect=[1, np.nan])})


def test_the_commands_write_and_read_tables():
    assert shuntlab("generate", "siding-route", "--size", 6, "--out", "a.xlsx")[0] == 0
    for source, out in (("a.xlsx", "b"), ("b", "c.csv"), ("c.csv", "d.json")):
        assert shuntlab("convert", source, out)[0] == 0
    assert document("d.json") == generate("siding-route", size=6)
    solving = ("solve", "b", "--evaluations", 1, "--json")
    for plan in ("plan.xlsx", "plan.csv"):
        result = json.loads(shuntlab(*solving, "--start", "random", "--out", plan)[1])
        verdict = json.loads(shuntlab("check", "a.xlsx", plan, "--json")[1])
        assert verdict["objective"] == result["objective"]
        assert json.loads(shuntlab(*solving, "--start", plan)[1])["plan"] == result["plan"]
    assert Path("plan.csv").read_text().split() == ["place", *result["plan"]["route"]]
    assert ("objective", result["objective"]) in openpyxl.load_workbook("plan.xlsx")[
        "result"
    ].values
    assert "only as .xlsx or .csv" in shuntlab(*solving, "--out", "plan.ods")[2]
    assert "overwrite" in shuntlab("convert", "b", "b/")[2]
    assert "overwrite" in shuntlab(*solving, "--out", "b/tasks.csv")[2]


def test_a_plan_is_converted_and_handed_over():
    path = small_cases("wagon-flow")[1]
    plan = next(each["plan"] for each in answers(path)["plans"] if "objective" in each)
    Path("plan.json").write_text(json.dumps(plan))
    assert shuntlab("convert", path, "plan.xlsx", "--plan", "plan.json")[0] == 0
    assert shuntlab("handover", path, "plan.xlsx", "--out", "cuts.xlsx")[0] == 0
    assert same("cuts.xlsx", json.loads(shuntlab("handover", path, "plan.json")[1]))


def test_a_studys_pattern_takes_workbooks_and_folders():
    save(STAGE, "data/night/")
    save(ROUTE, "data/round.xlsx")
    Path("data/~$round.xlsx").touch()
    study = Study(instances=["data/**"], algorithms=["sa"], evaluations=1)
    assert [each.label for each in Loader(study).subjects(study.instances)] == ["night", "round"]
