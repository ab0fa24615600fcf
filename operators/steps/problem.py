"""The problem that is made of steps."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from shuntlab.framework import (
    Flags,
    Genome,
    InputError,
    Ints,
    Objectives,
    Operator,
    Plan,
    PluginError,
    Problem,
    Scorer,
    Table,
    Verdict,
    Violation,
)
from shuntlab.framework.files import Id, PlanModel, index_of, validate

from ..lists import Lists
from ..permutation import Permutation
from ..scratch import with_scratch
from . import scoring
from .construction import insertion
from .contract import NONE, Steps
from .rebuilding import REBUILD, REPAIRS, STRINGS
from .replay import ROUNDING, Replay
from .states import Off, On, States

_NEAREST = 64


class ListsPlan(PlanModel):
    lists: list[list[Id]]


class StepProblem(Problem):
    """A problem whose scorer, operators and plans are derived from its `Steps`.

    - `encoding` is a `Lists` or a `Permutation`, which is one list.
    - `state` is the state in which a list begins. Its length and type are those of all states.
    - `near` is a square matrix of distances between the items, in any unit. With it, near items are
      removed together, and an item is tried first beside its nearest.
    - `ids` name the items in a plan, `{"lists": [[id, ...], ...]}`. By default they count from 0.
    - `longest` counts only the dearest list, as for a makespan, and not the sum of all.
    - `bounded` says that an item never lowers the score by joining a plan. A partial plan's score
      is then a bound, which `beam` needs.

    >>> from shuntlab.framework import Floats, kernel, solve
    >>> class Queue(Steps):
    ...     minutes: Floats
    ...     @kernel
    ...     def step(self, before, last, item, after):
    ...         after[0] = before[0] + self.minutes[item]
    ...         return after[0]
    >>> problem = StepProblem(Permutation(3), Queue(minutes=np.array([5.0, 1, 3])), [0.0])
    >>> problem.check({"lists": [[1, 2, 0]]}).objective
    14.0
    """

    effort = 2_000_000
    plan_model = ListsPlan
    # The generic moves reach what no cheapest insertion would make.
    default_operators: Mapping[str, str] = {
        "moves": "rebuild:90,generic",
        "destroy": "strings:3,random",
        "ant": "insertion",
    }

    def __init__(
        self,
        encoding: Lists | Permutation,
        steps: Steps,
        state: Any,
        *,
        near: Any = None,
        ids: Iterable[Any] | None = None,
        longest: bool = False,
        bounded: bool = True,
    ) -> None:
        if not (isinstance(encoding, Lists | Permutation) and isinstance(steps, Steps)):
            raise PluginError("StepProblem needs a Lists or a Permutation, and an object of Steps")
        self.encoding, self.steps = encoding, steps
        self._lists = lists = encoding if isinstance(encoding, Lists) else Lists(encoding.size, 1)
        self.ids = list(range(lists.items) if ids is None else ids)
        self._items = index_of(map(str, self.ids), "ids")
        if len(self.ids) != lists.items:
            raise PluginError(f"there are {lists.items} items, but {len(self.ids)} ids")
        self._longest, self._bounded = longest, bounded
        self._near, self._precedes = _nearest(near, lists.items), _closure(encoding)
        self._named = named = self.objectives or Objectives("cost")
        # Where the problem's own objective is none of the named ones, it is their sum.
        self._weights = np.array([-1.0 if name in named.maximise else 1.0 for name in named.names])
        self._weights[len(named.names) if named.mixed else 1 :] = 0
        self._replay = Replay(steps, state, lists.lists, self.objectives)
        self._replay.try_out(lists)

    def scorer(self) -> Scorer:
        lists, items, count = self._lists, self._lists.items, self._lists.lists
        nodes, begun, weights = items + count + 1, self._replay.begun, self._weights.copy()
        heads = np.zeros((nodes + 2, begun.shape[1]), begun.dtype)
        heads[items : items + count] = begun
        rows = np.zeros((count + 1, items + 2), np.int64)
        rows[:, :2] = np.arange(items, nodes)[:, None]
        states = with_scratch(
            States,
            {"lists": count + 1, "borders": count + 2, "nodes": nodes, "words": 2 * nodes},
            steps=self.steps,
            items=items,
            lists=count,
            alike=lists.alike,
            joins=_flag(self._replay.joins),
            longest=_flag(self._longest),
            has_names=_flag(self.objectives),
            optional=lists.optional,
            leaves_out=bool(lists.optional.any()),
            near=self._near,
            precedes=self._precedes,
            own_weights=self._weights,
            weights=weights,
            weights_used=weights * np.nan,
            list_values=np.zeros(len(weights) + len(self._named.constraints)),
            rows=rows,
            heads=heads,
            tails=heads.copy(),
            list_of=np.arange(-items, count + 1).clip(NONE),
            high=items,
            # An evaluation of a generic move takes about as long as so many calls.
            calls_per_evaluation=10 + lists.size / 5,
        )
        return Scorer(
            scoring.score,
            states,
            follow=scoring.follow,
            rescore=scoring.rescore,
            values=scoring.named_values,
            weights=weights,
            audit=lambda genome: self._replay.audit(lists.split(genome)),
        )

    def operators(self) -> Sequence[Operator]:
        items, bounded = self._lists.items, self._bounded and not self._longest
        return REBUILD, STRINGS, *REPAIRS, insertion(items, items + self._lists.lists + 1, bounded)

    def decode(self, genome: Genome) -> Plan:
        lists = [[self.ids[item] for item in items] for items in self._lists.split(genome)]
        return {"lists": [*filter(None, lists)] if self._lists.alike else lists}

    def encode(self, plan: Plan) -> Genome:
        lists, faults = self._read(plan)
        for fault in faults:
            raise InputError(f"{fault.where}: {fault.message}", fault.rule)
        return self._lists.join(lists)

    def check(self, plan: Plan) -> Verdict:
        """Replay a plan by the uncompiled steps. That shares their logic: `checked` stays false."""
        lists, broken = self._read(plan)
        if broken:
            return Verdict(None, broken)
        named, count = self._named, len(self._weights)
        scores = [self._replay.score(number, items) for number, items in enumerate(lists)]
        left_out = self._replay.leave_out({*range(self._lists.items)}.difference(*lists))
        places = [*(f"list {number + 1}" for number in range(len(lists))), "the items left out"]
        rules = [*named.constraints, "violation"]
        for where, score in zip(places, [*scores, left_out], strict=True):
            for rule, value in zip(rules, score[count:], strict=False):
                if value > ROUNDING:
                    broken.append(Violation(rule, where, f"it is broken by {value:g}"))
        values = ((np.max if self._longest else np.sum)(scores, axis=0) + left_out)[:count]
        shown = dict(zip(named.names, values.tolist(), strict=True)) if self.objectives else {}
        return Verdict(float(values @ self._weights), broken, objectives=shown)

    check.shares_logic = True  # type: ignore[attr-defined]

    def describe(self, plan: Plan) -> Sequence[Table]:
        rows = [(at + 1, ", ".join(map(str, ids))) for at, ids in enumerate(plan["lists"])]
        return [Table("Plan", ("list", "items"), rows)]

    def _read(self, plan: Plan) -> tuple[list[list[int]], list[Violation]]:
        """A plan's items on each of the lists, and what keeps it from being a genome."""
        given, most = validate(ListsPlan, plan).lists, self._lists.lists
        given = [*filter(None, given)] if self._lists.alike else given
        counts = Counter(name for names in given for name in names)
        faults = [(name, "there is no such item") for name in counts if name not in self._items]
        for name, item in self._items.items():
            if counts[name] > 1 or not (counts[name] or self._lists.optional[item]):
                faults.append((name, f"it is there {counts[name]} times"))
        if len(given) > most:
            faults.append(("lists", f"there are {len(given)}, but at most {most} may be"))
        lists = [] if faults else [[self._items[name] for name in names] for names in given]
        for position, item in enumerate(lists[0] if lists and self._precedes.size else ()):
            for other in np.compress(self._precedes[item, lists[0][:position]], lists[0])[:1]:
                faults.append((str(self.ids[item]), f"it must come before {self.ids[other]}"))
        return lists + [[]] * (most - len(lists)), [Violation("items", *each) for each in faults]


def _flag(value: object) -> Off:
    return On() if value else Off()


def _nearest(distances: Any, items: int) -> Ints:
    """Each item's nearest others, the nearest first."""
    if distances is None:
        return np.zeros((items, 0), np.int64)
    if np.shape(distances) != (items, items):
        raise PluginError(
            f"near must be {items} by {items}, but its shape is {np.shape(distances)}"
        )
    nearest = np.zeros((items, min(_NEAREST, items - 1)), np.int64)
    for item, row in enumerate(np.asarray(distances)):
        order = np.argsort(row, kind="stable")
        nearest[item] = order[order != item][:_NEAREST]
    return nearest


def _closure(encoding: Lists | Permutation) -> Flags:
    """Whether one item must come before another, also by way of others. Empty if none must."""
    pairs = encoding.precedences if isinstance(encoding, Permutation) else np.zeros((0, 2), int)
    precedes = np.zeros((encoding.size if len(pairs) else 0,) * 2, np.bool_)
    precedes[pairs[:, 0], pairs[:, 1]] = True
    for item in range(len(precedes)):
        precedes[precedes[:, item]] |= precedes[item]
    return precedes
