"""What the families of stand-ins share. Their members are drawn by a rule, and bundled as files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from shuntlab.framework import Random
from shuntlab.framework.harness import Lab

Document = dict[str, Any]
MEMBERS = 10

T = TypeVar("T")


class Dice:
    """Draws in whole-number arithmetic of our own, so that no library's release changes them."""

    def __init__(self, seed: int) -> None:
        self._stream = Random(state=seed)

    def between(self, least: int, most: int) -> int:
        return least + self._stream.integers(most - least + 1)

    def one_of(self, items: Sequence[T]) -> T:
        return items[self._stream.integers(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        left = list(items)
        return [left.pop(self._stream.integers(count)) for count in range(len(left), 0, -1)]


@dataclass(frozen=True)
class Family:
    """Stand-ins for one paper's data. Member `n` is what `rule` draws from the seed `n`."""

    stem: str
    problem: str
    source: str
    rule: Callable[[Dice], Document]
    lifts: Mapping[str, Callable[[Document], Document]]
    """For each constraint that the paper studies, how to make an instance without it."""

    @property
    def names(self) -> list[str]:
        """The bundled members."""
        return [self._name(number) for number in range(1, MEMBERS + 1)]

    def draw(self, number: int) -> Document:
        name = self._name(number)
        heading = {"problem": self.problem, "format": 1, "name": name, "source": self.source}
        return heading | self.rule(Dice(number))

    def _name(self, number: int) -> str:
        return f"{self.stem}-{number:02}"


def seeds_on_a_family(lab: Lab) -> int:
    """Few suffice, since the tests count instances and not runs."""
    return lab.choose(trial=1, quick=3, full=lab.seeds)
