"""An algorithm's parameters, declared once for validation, `--set`, `list` and tuning."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, Generic, Self, TypeVar, overload

from ..errors import InputError, unknown

T = TypeVar("T")
N = TypeVar("N", bound=float)


class Parameter(Generic[T]):
    """A class attribute of an algorithm, which reads as its value on an instance.

    `help` is its line in `shuntlab list`. With `when={"other": value}` the parameter applies only
    while `other` has that value, or one of a list of values.
    """

    kind = ""

    def __init__(self, default: T, help: str, when: Mapping[str, Any] | None) -> None:
        self.default = default
        self.help = help
        self.when = {
            other: tuple(wanted) if isinstance(wanted, list | tuple) else (wanted,)
            for other, wanted in (when or {}).items()
        }

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, algorithm: None, owner: type) -> Self: ...
    @overload
    def __get__(self, algorithm: object, owner: type) -> T: ...
    def __get__(self, algorithm: object, owner: type) -> Self | T:
        # A value that was given is in the instance's dictionary, and hides this.
        return self if algorithm is None else self.default

    def convert(self, value: Any) -> T:
        """The value in its proper type, also from text. Raises `InputError` if it has none."""
        raise NotImplementedError

    def applies(self, values: Mapping[str, Any]) -> bool:
        return all(values.get(other) in wanted for other, wanted in self.when.items())


class Number(Parameter[N]):
    def __init__(
        self,
        default: N,
        *,
        minimum: float = 0,
        maximum: float = 10**9,
        tune: tuple[N, N] | None = None,
        log: bool = False,
        help: str = "",
        when: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(default, help, when)
        self.minimum = minimum
        self.maximum = maximum
        self.tune: tuple[N, N] | None = tune
        self.log = log

    def _number(self, value: Any) -> float:
        number = math.nan
        if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            try:
                number = float(value)
            except (ValueError, OverflowError):
                number = math.nan
        if not math.isfinite(number):
            raise InputError(f"must be a number, not {value!r}")
        if not self.minimum <= number <= self.maximum:
            raise InputError(f"must be from {self.minimum:g} to {self.maximum:g}, not {value}")
        return number


class Integer(Number[int]):
    """A whole-number parameter of an algorithm, as in `tenure = Integer(7, tune=(1, 50))`.

    - `default` is its value unless the user gives one, from `minimum` to `maximum`.
    - `tune` is the range that tuning tries, on a log scale if `log`. Without it, it is not tuned.
    - `help` is its line in `shuntlab list`.
    - `when={"other": value}` makes it apply only while `other` has that value, or one of a list.
    """

    kind = "integer"

    def convert(self, value: Any) -> int:
        number = self._number(value)
        if not number.is_integer():
            raise InputError(f"must be a whole number, not {value}")
        return int(number)


class Real(Number[float]):
    """A real-number parameter, as in `rate = Real(0.1, maximum=1, tune=(0.01, 0.5), log=True)`.

    The arguments are those of `Integer`.
    """

    kind = "real"

    def convert(self, value: Any) -> float:
        return self._number(value)


class Choice(Parameter[str]):
    """A parameter that is one of a few words, as in `order = Choice("first", ["first", "best"])`.

    Tuning tries all `choices`, unless `tune` is false. `help` and `when` are as for `Integer`.
    """

    kind = "choice"

    def __init__(
        self,
        default: str,
        choices: Sequence[str],
        *,
        tune: bool = True,
        help: str = "",
        when: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(default, help, when)
        self.choices = tuple(choices)
        self.tune = tune

    def convert(self, value: Any) -> str:
        if value not in self.choices:
            raise InputError(unknown("value", value, self.choices))
        return str(value)


class Flag(Parameter[bool]):
    """A parameter that is true or false, as in `restart = Flag(False)`.

    Tuning tries both, unless `tune` is false. `help` and `when` are as for `Integer`.
    """

    kind = "flag"

    def __init__(
        self,
        default: bool,
        *,
        tune: bool = True,
        help: str = "",
        when: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(default, help, when)
        self.tune = tune

    def convert(self, value: Any) -> bool:
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"must be true or false, not {value!r}")
        return str(value).lower() == "true"


class Operators(Parameter[str]):
    """Operators by name, in a role.

    "moves", "mutation", "destroy" and "repair" take a weighted mix, as in "insert:3,swap", and
    "crossover", "ant" and "construction" one name. "auto" is the problem's choice, "generic" the
    encoding's, and a minus leaves one out, as in "auto,-replan". Tuning tries the operators that
    fit the problem, unless `tune` is false. `help` and `when` are as for `Integer`.
    """

    kind = "operator"

    def __init__(
        self,
        role: str,
        *,
        default: str = "auto",
        tune: bool = True,
        help: str = "",
        when: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(default, help, when)
        self.role = role
        self.tune = tune

    def convert(self, value: Any) -> str:
        names = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(name, str) for name in names):
            raise InputError(
                f"must be operator names, not {value!r:.60}; `register` makes an operator's"
                " name known"
            )
        return ",".join(names)
