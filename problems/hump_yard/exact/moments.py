"""Times and truths in a CP-SAT model, as constants wherever their ranges decide them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ortools.sat.python.cp_model import CpModel, LinearExpr


@dataclass(frozen=True)
class Term:
    """A whole number, or a truth as 0 or 1, with its range and its value in the first solution."""

    value: Any
    low: int
    high: int
    hint: int

    def __add__(self, constant: int) -> "Term":
        return Term(
            self.value + constant, self.low + constant, self.high + constant, self.hint + constant
        )


NO, YES = Term(0, 0, 0, 0), Term(1, 1, 1, 1)


def total(terms: Iterable[Term]) -> Term:
    listed = [term for term in terms if term is not NO]
    return Term(
        LinearExpr.sum([term.value for term in listed]),
        sum(term.low for term in listed),
        sum(term.high for term in listed),
        sum(term.hint for term in listed),
    )


class HintedModel:
    """A model in which every variable has a hint, so that a large one starts from a solution."""

    def __init__(self) -> None:
        self.cp = CpModel()
        self.variables = 0

    def number(self, low: int, high: int, hint: int) -> Term:
        hint = max(low, min(high, hint))
        variable = self.cp.new_int_var(low, high, "")
        self.cp.add_hint(variable, hint)
        self.variables += 1
        return Term(variable, low, high, hint)

    def truth(self, hint: bool) -> Term:
        return self.number(0, 1, int(hint))

    def not_after(self, first: Term, second: Term, *conditions: Term) -> Term:
        """A truth that may hold only if `first <= second` and the conditions hold."""
        if first.low > second.high:
            return NO
        open_ones = [condition for condition in conditions if condition is not YES]
        if first.high <= second.low and len(open_ones) < 2:
            return open_ones[0] if open_ones else YES
        holds = self.truth(first.hint <= second.hint and all(each.hint for each in open_ones))
        self.cp.add(first.value <= second.value).only_enforce_if(holds.value)
        for condition in open_ones:
            self.cp.add_implication(holds.value, condition.value)
        return holds

    def up_to_if(self, amount: Term, holds: Term) -> Term:
        """A number that may be up to `amount` if the truth holds, and is 0 otherwise."""
        if holds is NO or holds is YES:
            return amount if holds is YES else NO
        part = self.number(0, amount.high, amount.hint * holds.hint)
        self.cp.add(part.value <= amount.value)
        self.cp.add(part.value <= amount.high * holds.value)
        return part

    def share(self, units: int, intervals: list[Any]) -> None:
        """At most so many intervals at once. An empty one holds nothing, and 0 is no limit."""
        if units > 0:
            self.cp.add_cumulative(intervals, [1] * len(intervals), units)
