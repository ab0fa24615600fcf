"""Every problem against answers from exhaustive search."""

import pytest

from shuntlab.framework import check, solve
from support import PROBLEMS, answers, small_cases

every_case = pytest.mark.parametrize(
    "path",
    [path for problem in PROBLEMS for path in small_cases(problem)],
    ids=lambda path: path.stem,
)


@every_case
def test_the_checker_agrees_with_the_sample_plans(path):
    if not (samples := answers(path)["plans"]):
        result = solve(path, evaluations=2000)
        assert not result.feasible
        assert result.violations
    for sample in samples:
        verdict = check(path, sample["plan"])
        assert verdict.feasible == sample["feasible"]
        if verdict.feasible:
            assert verdict.objective == pytest.approx(sample["objective"])
        else:
            assert sample["breaks"] in {violation.rule for violation in verdict.violations}


@every_case
def test_exact_proves_the_stated_optimum(path):
    optimum, result = answers(path)["optimum"], solve(path, "exact", evaluations=1)
    if optimum is None:
        assert (result.proven_infeasible, result.feasible, result.optimal) == (True, False, False)
    else:
        assert (result.objective, result.bound) == pytest.approx((optimum, optimum))
        assert result.optimal
