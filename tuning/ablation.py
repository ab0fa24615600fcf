"""Which of the winner's changes matter: a path from the defaults, one parameter at a time.

The training instances order the changes, by what each gains alone. The held-out instances then
measure each step, so that no gain is flattered by having been picked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any

from shuntlab.framework.harness import Bench, Subject

from .evidence import Gain, measure_gain
from .scoring import instance_scores
from .search.space import ALGORITHM, Method, Setting
from .search.trials import Search
from .study import Split, TuningStudy


@dataclass(frozen=True)
class Step:
    """One change on the way from the defaults to the winner, and the score after it."""

    parameter: str
    before: Any
    after: Any
    score: float
    gain: Gain


def ablate(study: TuningStudy, split: Split, bench: Bench, search: Search) -> list[Step]:
    space = search.space
    baseline, winner = search.sides.values()
    method = space.methods[winner.method]
    needs = _changes(method, winner.values)

    def changed(names: Sequence[str]) -> Setting:
        return method.setting({name: winner.values[name] for name in names})

    def scores(
        settings: Sequence[Setting], units: Sequence[Sequence[Subject]], title: str
    ) -> dict[Setting, list[float]]:
        blocks = [(s, bench.seeds(s, study.seeds, "ablation")) for unit in units for s in unit]
        runs = bench.run(list(map(space.runnable, settings)), blocks, title=title)
        return dict(zip(settings, instance_scores(units, runs), strict=True))

    order = list(needs)
    if len(order) > 1:
        pairs = {name: (changed(first), changed([*first, name])) for name, first in needs.items()}
        alone = scores(
            list(dict.fromkeys(setting for pair in pairs.values() for setting in pair)),
            [[subject] for subject in split.training],
            f"changes to {space.label}",
        )
        order.sort(key=lambda name: fmean(alone[pairs[name][1]]) - fmean(alone[pairs[name][0]]))
        order = list(dict.fromkeys(step for name in order for step in (*needs[name], name)))
    changes = [(name, changed(needs[name]).values.get(name), winner.values[name]) for name in order]
    path = [changed(order[:count]) for count in range(len(order) + 1)]
    if baseline.method != winner.method:
        changes.insert(0, (ALGORITHM, baseline.method, winner.method))
        path.insert(0, baseline)
    if not changes:
        return []
    found = scores(path, split.test_units, f"ablation of {space.label}")
    return [
        Step(*change, fmean(found[b]), measure_gain(found[a], found[b], study.alpha))
        for change, (a, b) in zip(changes, pairwise(path), strict=True)
    ]


def _changes(method: Method, winner: Mapping[str, Any]) -> dict[str, list[str]]:
    """The parameters that the winner changes, each with the changes without which it is idle."""
    declared = method.cls.declared()
    defaults = {name: method.fixed.get(name, each.default) for name, each in declared.items()}
    changed = [name for name in declared if name in winner and winner[name] != defaults[name]]

    def needs(name: str) -> list[str]:
        unmet = (o for o, wanted in declared[name].when.items() if defaults[o] not in wanted)
        return [step for other in unmet if other in changed for step in (*needs(other), other)]

    return {name: list(dict.fromkeys(needs(name))) for name in changed}
