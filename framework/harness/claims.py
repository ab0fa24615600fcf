"""Verdicts on a paper's claims, and how a family of instances decides one."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from .analysis.statistics import corrected, relative_difference, wilcoxon
from .store.rounding import without_noise

ALPHA = 0.05
FEWEST_INSTANCES = 6
"""Below this, even a unanimous family is not significant at `ALPHA`."""


class _Undecided(Enum):
    NO_EVIDENCE = "no evidence either way"
    DEPENDS = "depends on the stand-ins' rule"

    def __bool__(self) -> bool:
        raise TypeError(f"{self.name} is neither true nor false")


NO_EVIDENCE = _Undecided.NO_EVIDENCE
"""Given to `Lab.claim` for a claim that was tested, but on a tie or too small a sample."""
Holds: TypeAlias = bool | _Undecided | None

# Each verdict, and how a number of claims is said to have got it.
_TALLIES = {
    "holds": ("holds", "hold"),
    "does not hold": ("does not hold", "do not hold"),
    "supported by the stand-in": ("supported",) * 2,
    "not supported by the stand-in": ("not supported",) * 2,
    _Undecided.DEPENDS.value: ("depends on the stand-ins' rule", "depend on the stand-ins' rule"),
    NO_EVIDENCE.value: ("with no evidence either way",) * 2,
    "cannot be tested": ("cannot be tested",) * 2,
}


@dataclass(frozen=True)
class Claim:
    """A claim of a paper, judged on its own data or on a stand-in."""

    section: str
    text: str
    holds: Holds
    evidence: str
    on_stand_in: bool

    @property
    def verdict(self) -> str:
        if self.holds is None:
            return "cannot be tested"
        if isinstance(self.holds, _Undecided):
            return self.holds.value
        if self.on_stand_in:
            return "supported by the stand-in" if self.holds else "not supported by the stand-in"
        return "holds" if self.holds else "does not hold"


def tally(claims: Iterable[Claim]) -> str:
    """How the claims came out, such as "2 hold, 1 cannot be tested"."""
    counts = Counter(claim.verdict for claim in claims)
    return ", ".join(
        f"{counts[verdict]} {words[counts[verdict] > 1]}"
        for verdict, words in _TALLIES.items()
        if counts[verdict]
    )


def judge_lower(values: Mapping[str, Sequence[float]]) -> tuple[Holds, str]:
    """Whether the first entry's values are below those of every other, pair by pair."""
    if len(values) < 2 or len({len(row) for row in values.values()}) > 1:
        raise ValueError("give two or more names, each with one value for every instance")
    (name, own), *rivals = ((n, [*map(without_noise, row)]) for n, row in values.items())
    differences = [[*map(relative_difference, own, row)] for _, row in rivals]
    tests = corrected([wilcoxon(row) for row in differences])
    sentences = []
    for (rival, _), row, test in zip(rivals, differences, tests, strict=True):
        lower, higher = sum(d < 0 for d in row), sum(d > 0 for d in row)
        strength = "too few differ to tell" if test.least_p > ALPHA else f"p = {test.p:.2g}"
        sentences.append(
            f"{name} is below {rival} on {lower} of {len(row)} instances and above on {higher}"
            f" ({strength})"
        )
    decided = [test.first_better for test in tests if test.p <= ALPHA]
    holds: Holds = False if not all(decided) else len(decided) == len(tests) or NO_EVIDENCE
    return holds, "; ".join(sentences) + "."


def judge_by_rule(judged: Mapping[str, tuple[Holds, str]]) -> tuple[Holds, str]:
    """The verdict that all rules for drawing stand-ins share, and what each of them gives."""
    first, *others = (holds for holds, _ in judged.values())
    sentences = (
        f"With {rule}, {Claim('', '', holds, '', True).verdict}: {evidence}"
        for rule, (holds, evidence) in judged.items()
    )
    shared = all(holds is first for holds in others)
    return first if shared else _Undecided.DEPENDS, " ".join(sentences)


def judge_each(outcomes: Sequence[bool | None], most: bool) -> tuple[Holds, str]:
    """Whether a statement is true of every instance that decides it, or of `most`."""
    decided = [bool(outcome) for outcome in outcomes if outcome is not None]
    true, false = decided.count(True), decided.count(False)
    sentence = f"on {true} of {len(outcomes)} instances"
    if undecided := len(outcomes) - len(decided):
        sentence += f", with {undecided} undecided"
    if not most:
        return False if false else true >= FEWEST_INSTANCES or NO_EVIDENCE, f"{sentence}."
    tail = sum(math.comb(len(decided), count) for count in range(min(true, false) + 1))
    p = min(1.0, 2 * tail / 2 ** len(decided))
    return true > false if p <= ALPHA else NO_EVIDENCE, f"{sentence} (sign test, p = {p:.2g})."
