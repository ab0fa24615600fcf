"""The export to irace."""

import shutil
import subprocess

import pytest

from shuntlab.framework import Algorithm, InputError, Integer, Real, load, solve
from shuntlab.tuning.irace.parameters import Parameters, plain_words
from shuntlab.tuning.irace.runner import main
from shuntlab.tuning.irace.target import Target
from support import build_space, shuntlab

pytestmark = [
    pytest.mark.filterwarnings("ignore:the algorithm 'sampler'"),
    pytest.mark.usefixtures("shared_worker"),
]

PLUGIN = """
from shuntlab.framework import Algorithm, Choice, Flag, Integer, Real
class Sampler(Algorithm):
    name = "sampler"
    word = Choice("a b", ["a b", "$(touch x)'"])
    deep = Flag(False)
    count = Integer(2, minimum=1, tune=(1, 40), log=True, when={"deep": True})
    rate = Real(0.0, tune=(0.00001, 0.1), log=True)
    def search(self, run):
        assert self.count != 13
        run.evaluate_all(run.sample(self.count))
"""
STUDY = """
plugins = ["sampler.py"]
instances = [{ instance = "guo-lei-2014", label = "a `b`; $c" }]
test_instances = [{ generate = "siding-route", sizes = [6] }]
evaluations = 50
runs = 400
[[algorithms]]
label = "either"
one_of = ["sampler", { name = "sa", parameters = { moves = { weights = "swap,insert:2" } } }]
"""
RUN = ["1", "1", "7", "a_b_c.json"]
DEEP = ["algorithm=sampler", "sampler.word=_touch_x_", "sampler.deep=True"]


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder's name")
    (folder / "sampler.py").write_text(PLUGIN)
    (folder / "study.toml").write_text(STUDY)
    status, out, err = shuntlab("export-irace", folder / "study.toml", "--out", folder / "irace")
    assert (status, "scenario.txt" in out) == (0, True), err
    return folder / "irace"


def test_the_files_hold_the_space_its_conditions_the_budget_and_only_plain_words(scenario):
    assert {
        'algorithm "algorithm=" c (sampler, sa)',
        'sampler.word "sampler.word=" c (a_b, _touch_x_) | algorithm %in% c("sampler")',
        'sampler.count "sampler.count=" i,log (1, 40) | algorithm %in% c("sampler")'
        ' & sampler.deep %in% c("True")',
        'sa.moves.insert "sa.moves.insert=" r,log (0.2, 20.0) | algorithm %in% c("sa")',
    } <= set((scenario / "parameters.txt").read_text().splitlines())
    assert (scenario / "parameters.txt").read_text().endswith("[global]\ndigits = 8\n")
    assert "\nmaxExperiments = 400\n" in (scenario / "scenario.txt").read_text()
    assert (scenario / "training.txt").read_text() == "a_b_c.json\n"


def exported(**declared):
    space = build_space(type("Mine", (Algorithm,), declared), [load("guo-lei-2014")])
    return Parameters(space)


@pytest.mark.parametrize(
    ("low", "high", "log"),
    [
        (0.9, 0.9999999, False),
        (1 / 7, 6 / 7, False),
        (-2000 / 3, -1e-7, False),
        (0.5, 1 - 2**-53, False),
        (1e-11, 1.0, True),
        (3e-25, 1e-2, True),
        (0.0, 1e-19, False),
    ],
)
def test_bounds_and_defaults_stay_in_range_and_close_to_their_values(low, high, log):
    parameters = exported(x=Real(high, minimum=low, maximum=high, tune=(low, high), log=log))
    words = parameters.declarations().partition("(")[2].partition(")")[0].split(", ")
    words.append(parameters.first_configurations().split()[-1])
    assert all(float(word) == round(float(word), parameters.digits) for word in words)
    values = [float(parameters.switches["x"].meaning(word)) for word in words]
    assert low <= values[0] < values[1] == values[2] <= high
    assert values[:2] == pytest.approx([low, high], rel=1e-12, abs=0)


def test_a_condition_on_a_real_number_keeps_its_value():
    parameters = exported(x=Real(0.5, tune=(0.0, 1.0)), y=Integer(1, tune=(1, 3), when={"x": 2e-6}))
    assert "| x %in% c(2e-06)\n[global]\ndigits = 6\n" in parameters.declarations()


def test_what_irace_or_windows_cannot_hold_is_refused_or_renamed():
    with pytest.raises(InputError, match="x: irace's whole numbers end at"):
        exported(x=Integer(1, maximum=10**12, tune=(1, 10**12))).declarations()
    assert plain_words(["nul", "NA", "com1", "common"], "") == ["nul_2", "NA_2", "com1_2", "common"]


def test_the_target_runner_prints_the_score_of_the_run_that_solve_gives(scenario, tmp_path):
    command = [scenario / "target-runner", *RUN, *DEEP, "sampler.count=9"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    result = solve("guo-lei-2014", lambda run: run.evaluate_all(run.sample(9)), seed=7)
    gap = result.objective / Target.read(scenario).instances[RUN[3]].value - 1
    assert (float(done.stdout), done.stderr) == (pytest.approx(100 * gap / (1 + abs(gap))), "")


def test_a_failed_run_scores_worst_and_is_logged(scenario, capsys):
    assert main(scenario, [*RUN, *DEEP, "sampler.count=13"]) == 0
    assert capsys.readouterr() == ("200.0\n", "")
    assert "sampler.count=13" in (scenario / "runner.log").read_text()


def test_a_winner_becomes_a_parameter_file(scenario, capsys):
    words = ["algorithm=sa", "sa.moves.swap=0.5", "sa.moves.insert=3", "sa.reheats=1"]
    assert main(scenario, ["--parameters", *words]) == 0
    (file := scenario / "tuned.toml").write_text(capsys.readouterr().out)
    out = shuntlab("solve", "guo-lei-2014", "--parameters", file, "--evaluations", 9, "--json")[1]
    assert '"swap:0.5,insert:3"' in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give CONFIGURATION"),
        (["1", "1", "7", "other.json"], "unknown instance"),
        ([*RUN, "algorithm=tabu"], "unknown value"),
        ([*RUN, *DEEP, "sampler.count=many"], "count"),
    ],
)
def test_wrong_arguments_are_refused(scenario, capsys, arguments, message):
    assert main(scenario, arguments) == 2
    assert message in capsys.readouterr().err


def test_an_edited_scenario_is_not_replaced(scenario, tmp_path):
    (tmp_path / "scenario.txt").write_text("mine")
    status, _, err = shuntlab("export-irace", scenario.parent / "study.toml", "--out", tmp_path)
    assert (status, "scenario.txt: it is there already" in err) == (2, True)
    assert (tmp_path / "scenario.txt").read_text() == "mine"


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is absent")
def test_irace_reads_the_scenario(scenario):
    program = """
    if (!suppressMessages(require(irace))) quit(status = 77)
    s <- checkScenario(readScenario("scenario.txt"))
    old <- packageVersion("irace") < "4.0"
    p <- if (old) readParameters(s$parameterFile, digits = s$digits) else s$parameters
    first <- readConfigurationsFile(s$configurationsFile, p)
    cat("", s$instances, first$algorithm, first$sampler.rate[1])
    """
    command = ["Rscript", "-e", "source(file('stdin'))"]
    done = subprocess.run(command, input=program, cwd=scenario, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("irace is absent")
    assert done.stdout.endswith("a_b_c.json sampler 1e-05"), done.stderr
