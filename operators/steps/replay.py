"""The steps run uncompiled, where a wrong index is an error and a fault can be named."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from shuntlab.framework import Floats, Objectives, PluginError, ScoringError

from ..lists import Lists
from .contract import NONE, Steps

ROUNDING = 1e-7
_TRIAL_LENGTH = 8
_ARGUMENTS = {
    "begin": "number, state",
    "step": "before, last, item, after",
    "end": "state, last",
    "leave_out": "item",
    "back": "after, item, following, before",
    "join": "head, last, following, tail",
}


class Replay:
    """A score is an array here: the objectives, the constraints or the violation, and the guide.

    `begun` has the first state of each list.
    """

    def __init__(self, steps: Steps, state: Any, lists: int, named: Objectives | None) -> None:
        self.steps, self.name, first = steps, type(steps).__name__, np.asarray(state)
        own = {
            role for role in _ARGUMENTS if getattr(type(steps), role) is not getattr(Steps, role)
        }
        if "step" not in own or ("back" in own) != ("join" in own):
            raise PluginError(f"{self.name} needs a step, and either both back and join or neither")
        if first.ndim != 1 or first.dtype.kind not in "if":
            raise PluginError(f"a state must be a flat array of numbers, not {state!r:.60}")
        self.joins, self.objectives = "join" in own, len(named.names) if named else 1
        # The end of the violations. With names, one more may follow that has none.
        self.rules = self.objectives + 1 + (len(named.constraints) if named else 0)
        self.width = self.rules + (not named)
        self.begun = np.tile(first, (lists, 1))
        for number, begun in enumerate(self.begun):
            self._call("begin", number, begun)

    def score(self, number: int, items: Sequence[int]) -> Floats:
        """The score of these items on the list with that number."""
        state, score = self._walk("step", number, items)[-1]
        return score + self._call("end", state.copy(), items[-1] if items else NONE)

    def leave_out(self, items: Iterable[int]) -> Floats:
        return sum((self._call("leave_out", item) for item in items), np.zeros(self.width))

    def try_out(self, encoding: Lists) -> None:
        """Find the commonest faults before compiled code, which checks no index, meets them."""
        items = np.unique(np.linspace(0, encoding.items - 1, _TRIAL_LENGTH).astype(int)).tolist()
        self.leave_out(item for item in items if encoding.optional[item])
        for trial in (items[:0], items, items[::-1]):
            self._audit_list(0, trial)
            self._audit_list(encoding.lists - 1, trial[:2])

    def audit(self, lists: Sequence[Sequence[int]]) -> str:
        for number, items in enumerate(lists):
            self._audit_list(number, items)
        return f"the kernels of {self.name} must depend on their arguments alone, and add up alike"

    def _audit_list(self, number: int, items: Sequence[int]) -> None:
        whole, heads = self.score(number, items), self._walk("step", number, items, strict=True)
        tails = self._walk("back", number, items[::-1], strict=True)[::-1] if self.joins else []
        for cut, ((head, ahead), (tail, behind)) in enumerate(zip(heads[:-1], tails, strict=False)):
            last = items[cut - 1] if cut else NONE
            joined = ahead + behind + self._call("join", head, last, items[cut], tail)
            if not np.allclose(joined, whole, rtol=1e-9, atol=1e-5):
                raise ScoringError(
                    f"{self.name}.back and join must agree with step and end. Those score the items"
                    f" {items} on list {number} as {whole.tolist()}, but with the first {cut}"
                    f" joined to the others it is {joined.tolist()}"
                )

    def _walk(
        self, role: str, number: int, items: Sequence[int], strict: bool = False
    ) -> list[tuple[Any, Floats]]:
        """The state and the score before any item, and after each."""
        found, other = [(self.begun[number], np.zeros(self.width))], NONE
        for item in items:
            (source, score), pair = found[-1], (other, item) if role == "step" else (item, other)
            given, target = source.copy(), np.zeros_like(source)
            added = self._call(role, given, *pair, target)
            if strict:
                again = np.full_like(source, 77)
                same = np.array_equal(added, self._call(role, source.copy(), *pair, again))
                if not (same and np.array_equal(target, again) and np.array_equal(given, source)):
                    raise PluginError(
                        f"{self._shown(role, (source, *pair, again))} must fill all of its last"
                        " argument, leave its first as it is, and always give the same result"
                    )
            found.append((target, score + added))
            other = item
        return found

    def _call(self, role: str, *arguments: Any) -> Floats:
        function = getattr(type(self.steps), role)
        try:
            result = getattr(function, "py_func", function)(self.steps, *arguments)
        except PluginError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise PluginError(f"{self._shown(role, arguments)} failed: {cause}") from error
        score = np.zeros(self.width)
        if role != "begin":
            parts = result if isinstance(result, tuple) else (result,)
            if 0 < len(parts) <= self.width and all(isinstance(x, Real | np.bool_) for x in parts):
                score[: len(parts)] = parts
            else:
                score[:] = np.nan
        if not (score > -np.inf).all() or (score[self.objectives : self.rules] < 0).any():
            raise PluginError(
                f"{self._shown(role, arguments)} returns {result!r:.60}. It must return a number or"
                f" a tuple of at most {self.width}, with no NaN and no violation below 0"
            )
        forbidden = np.flatnonzero(score[: self.objectives] == np.inf)
        score[forbidden] = 0
        score[self.rules - 1] += len(forbidden)
        return score

    def _shown(self, role: str, arguments: Sequence[Any]) -> str:
        names = _ARGUMENTS[role].split(", ")
        shown = (np.array2string(np.asarray(value), threshold=8) for value in arguments)
        pairs = [f"{name}={text}" for name, text in zip(names, shown, strict=True)]
        # The state that is to be filled says nothing.
        pairs[-1] = names[-1] if role in ("step", "back") else pairs[-1]
        return f"{self.name}.{role}({', '.join(pairs)})"
