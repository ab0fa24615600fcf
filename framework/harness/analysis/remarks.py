"""What a reader must know before trusting a study's league, a sentence each."""

from collections.abc import Iterator, Sequence
from statistics import median

from .runs import Runs
from .scores import WORST

_FEWEST_ITERATIONS = 10
_LEAST_CPU_SHARE = 0.8
_BUDGETS = ("evaluations", "seconds")


def remarks(runs: Runs) -> list[str]:
    return [
        *_missing_instances(runs),
        *(_outside_the_box(runs) if runs._fronts else _weak_scales(runs)),
        *_uncharged(runs),
        *_few_iterations(runs),
        *_busy_machine(runs),
    ]


def some(names: Sequence[str]) -> str:
    """The first name, and how many more there are."""
    return names[0] + f" and {len(names) - 1} more" * (len(names) > 1)


def _missing_instances(runs: Runs) -> Iterator[str]:
    lacking = [
        f"{name} has no runs on {some(absent)}"
        for name in runs.algorithms
        if (absent := [i for i in runs.instances if not runs.records(i, name)])
    ]
    if lacking:
        yield (
            f"{'; '.join(lacking)}. So the league and the ranks cover only"
            f" {len(runs._shared(runs.algorithms))} of the {len(runs.instances)} instances, for"
            " every algorithm. Add those runs, or leave out what lacks them"
        )


def _weak_scales(runs: Runs) -> Iterator[str]:
    replaced, stretched, flat = [], [], []
    for instance, scale in runs.scales.items():
        values = {run.value for run in runs.records(instance) if run.feasible}
        scores = scale.scores([*values])
        if scale.best < runs.references[instance]:
            replaced.append(instance)
        elif scores.min(initial=0) < -WORST:
            stretched.append(instance)
        if len(values) > 1 and len({*scores}) == 1:
            flat.append(instance)
    for instances, finding in (
        (replaced, "the first value already matches or beats the best known one, so the best value"
         " of this study scores 0 in its place"),
        (stretched, "the best known value is so weak that runs score below -100, which may outweigh"
         " the other instances"),
        (flat, "no run improves on the first value, so all score alike though their objectives"
         " differ. Go by the ranks, or give a higher first_value"),
    ):  # fmt: skip
        if instances:
            yield f"On {some(instances)}, {finding}"


def _outside_the_box(runs: Runs) -> Iterator[str]:
    instances = [
        instance
        for instance, fronts in runs._fronts.items()
        if any(row["points"] and not row["hypervolume"] for row in fronts.figures.values())
    ]
    if instances:
        yield (
            f"On {some(instances)}, some fronts have no point that is better than the reference"
            " point in every objective, so they tie at a hypervolume of 0. Give a worse one"
        )


def _uncharged(runs: Runs) -> Iterator[str]:
    names = [
        name
        for name in runs.algorithms
        if any(run.uncharged for instance in runs.instances for run in runs.records(instance, name))
    ]
    if names:
        yield (
            f"{', '.join(names)} scored solutions beside the budget, so equal budgets do not mean"
            " equal work here. Uncharged counts how often in a run"
        )


def _few_iterations(runs: Runs) -> Iterator[str]:
    for name in runs.algorithms:
        starved = []
        for instance in runs.instances:
            spent = (run for run in runs.records(instance, name) if run.stopped_by in _BUDGETS)
            counts = [run.details["iterations"] for run in spent if "iterations" in run.details]
            if counts and median(counts) < _FEWEST_ITERATIONS:
                starved.append(instance)
        if starved:
            yield (
                f"On {some(starved)}, {name} makes fewer than {_FEWEST_ITERATIONS} iterations or"
                " generations in a run, which is too few to show what the method can do"
            )


def _busy_machine(runs: Runs) -> Iterator[str]:
    records = (run for instance in runs.instances for run in runs.records(instance))
    timed = [run for run in records if run.stopped_by == "seconds" and run.cpu_seconds]
    slowed = sum((run.cpu_seconds or 0) < _LEAST_CPU_SHARE * (run.seconds or 0) for run in timed)
    if slowed > len(timed) / 10:
        yield (
            f"{slowed} of the {len(timed)} timed runs had less than {_LEAST_CPU_SHARE:.0%} of a"
            " core, so the machine was busy and they do not compare. Use fewer jobs, or cpu_seconds"
        )
