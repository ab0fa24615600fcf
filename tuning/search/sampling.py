"""Which setting to try next."""

import hashlib
import math
import random
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import optuna
from optuna.distributions import IntDistribution
from optuna.samplers import BaseSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState, create_trial

from ..study import TuningStudy
from .pruning import elites
from .space import Dimension, Point, SearchSpace, Setting

_OPENING = 8
"""TPE joins in once this many trials are finished."""
_EXPLORING = 4
"""Then one trial in this many is given a neglected choice."""
_CHALLENGING = 8
"""And one in this many goes to the best other choices, which may only lack the right numbers."""
_ATTEMPTS = 5
_SPREAD = 0.2
"""The standard deviation of a step from the elites, as a share of the range."""


def setting_of(space: SearchSpace, trial: FrozenTrial) -> Setting:
    """The first trials stand for the methods' defaults as they are now."""
    if trial.number < len(space.methods):
        return space.defaults()[trial.number]
    return Setting(space.method_at(trial.params), trial.user_attrs["parameters"])


def _near(span: Any, values: Sequence[float], rng: random.Random) -> Any:
    """A number in the span, drawn around the values' mean on the span's own scale."""
    whole = isinstance(span, IntDistribution)
    scaled, unscaled = (math.log, math.exp) if span.log else (float, float)
    low, high = scaled(span.low - whole / 2), scaled(span.high + whole / 2)
    centre = min(high, max(low, fmean(map(scaled, values))))
    while not low <= (drawn := rng.gauss(centre, _SPREAD * (high - low))) <= high:
        pass
    number = round(unscaled(drawn)) if whole else unscaled(drawn)
    return min(max(number, span.low), span.high)


class Sampler:
    """Draws a batch. It knows the scores of earlier batches, and the settings of its own."""

    def __init__(
        self, study: TuningStudy, space: SearchSpace, history: Sequence[FrozenTrial]
    ) -> None:
        self.study = study
        self.space = space
        self.finished = len(history)
        self.seen: set[Setting] = set()
        self.tries: Counter[tuple[str, Any]] = Counter()
        self.view = optuna.create_study()
        labels = list(space.methods)
        for trial in history:
            point: Point | None = trial.params
            if trial.number < len(labels):
                # TPE models together only the dimensions that all trials have.
                point = space.nearest(space.default_point(labels[trial.number]))
            self._note(setting_of(space, trial), trial.params)
            if point is not None:
                steps = trial.intermediate_values
                self._show(point, state=trial.state, value=trial.value, intermediate_values=steps)
        shown = self.view.get_trials(deepcopy=False)
        self.elites = [trial.params for trial in elites(shown)]
        self.best: Point = self.elites[0] if self.elites else {}
        others = [t for t in shown if self._choices(t.params) != self._choices(self.best)]
        self.challenger = min(others, key=lambda t: t.value or 0.0).params if others else None

    def _note(self, setting: Setting, point: Point) -> None:
        self.seen.add(setting)
        self.tries.update(point.items())

    def _show(self, point: Point, **facts: Any) -> None:
        spans = {name: self.space.dimensions[name].span for name in point}
        self.view.add_trial(create_trial(params=point, distributions=spans, **facts))

    def reserve(self, point: Point) -> None:
        """Take note of a trial of this batch. TPE keeps away from a running trial."""
        self._note(self.space.setting(point), point)
        self._show(point, state=TrialState.RUNNING)

    def draw(self, number: int) -> Point | None:
        """A setting that no trial has had, or `None` if there is none left."""
        # A seed for each trial: one sampler seed would replay the first trials after a resume.
        seed = hashlib.sha256(f"{self.study.seed}/{number}".encode()).digest()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            for point in self._proposals(number, random.Random(seed)):
                if self.space.setting(point) not in self.seen:
                    self.reserve(point)
                    return point
        return None

    def _proposals(self, number: int, rng: random.Random) -> Iterator[Point]:
        """Points in the order of preference. The last ones are the whole space."""
        blind = RandomSampler(rng.getrandbits(32))
        local = self.elites and number % 2
        if self.study.sampler == "tpe" and self.finished < _OPENING:
            spread = {
                name: min(each.choices, key=lambda value: (self.tries[name, value], rng.random()))
                for name, each in self.space.dimensions.items()
                if each.choices
            }
            if local:
                listed = {n: v for n, v in spread.items() if self.space.dimensions[n].narrowed}
                yield self._ask(blind, self._around([self.best], rng) | listed)
            yield self._ask(blind, spread)
        elif self.study.sampler == "tpe":
            guided = TPESampler(seed=rng.getrandbits(32), n_startup_trials=0, group=True)
            if self.challenger and (number + 1) % _CHALLENGING == 0:
                yield self._ask(blind, self._around([self.challenger], rng))
            if local:
                yield self._ask(blind, self._around(self._kindred(rng), rng))
            if number % _EXPLORING == 0 and (change := self._neglected(rng)):
                yield self._ask(guided, self.best | change)
                yield self._ask(guided, self._choices(self.best) | change)
            for _ in range(_ATTEMPTS):
                yield self._ask(guided, {})
        for _ in range(_ATTEMPTS):
            yield self._ask(blind, {})
        yield from self.space.points(lambda each: rng.uniform(each.span.low, each.span.high))

    def _choices(self, point: Point) -> Point:
        return {name: v for name, v in point.items() if self.space.dimensions[name].choices}

    def _kindred(self, rng: random.Random) -> list[Point]:
        """An elite, more often a better one, with the others that make the same choices."""
        (parent,) = rng.choices(self.elites, range(len(self.elites), 0, -1))
        alike = (each for each in self.elites if self._choices(each) == self._choices(parent))
        return [each for each in alike if each.keys() == parent.keys()]

    def _around(self, points: Sequence[Point], rng: random.Random) -> Point:
        """Their choices, with numbers near their centre, which is less lucky than any one of them.

        TPE alone strays far from good defaults, and blames a choice for the numbers it came with.
        """
        dimensions = self.space.dimensions
        return points[0] | {
            name: _near(dimensions[name].span, [point[name] for point in points], rng)
            for name in points[0]
            if not dimensions[name].choices
        }

    def _neglected(self, rng: random.Random) -> Point:
        """The least tried choice that would change the best trial."""
        others = [
            (name, value)
            for name, taken in self._choices(self.best).items()
            for value in self.space.dimensions[name].choices
            if value != taken
        ]
        return dict(sorted(others, key=lambda pair: (self.tries[pair], rng.random()))[:1])

    def _ask(self, sampler: BaseSampler, given: Point) -> Point:
        self.view.sampler = sampler
        trial = self.view.ask()

        def pick(name: str, dimension: Dimension) -> Any:
            span = dimension.span
            if name in given:
                return given[name]
            if dimension.choices:
                return trial.suggest_categorical(name, span.choices)
            suggest = (
                trial.suggest_int if isinstance(span, IntDistribution) else trial.suggest_float
            )
            return suggest(name, span.low, span.high, log=span.log)

        point = self.space.point(pick)
        self.view.tell(trial, state=TrialState.FAIL)  # Samplers pass over a failed trial.
        return point
