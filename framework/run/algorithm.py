"""The algorithm interface."""

from collections.abc import Callable
from typing import Any, ClassVar

from ..errors import InputError, PluginError, unknown
from ..interfaces.parameters import Parameter
from ..interfaces.problem import Problem
from .run import Run


class Algorithm:
    """A search method. A subclass declares its parameters as class attributes and has `search`.

        class Samples(Algorithm):
            count = Integer(100, minimum=1)

            def search(self, run):
                run.evaluate_all(run.sample(self.count))

    The constructor takes values for the parameters, as in `Samples(count=5)`.
    """

    name: ClassVar[str] = ""
    """What commands, studies and tables call it; by default, the class's name."""
    problem: ClassVar[str | None] = None
    """The one problem that the method is for, or `None` if it works on any."""
    counts_evaluations: ClassVar[bool] = True
    """False for exact and constructive methods, which ignore an evaluation budget."""
    makes_front: ClassVar[bool | None] = False
    """Whether it searches for a front of several objectives; `None` if it can do with one too."""
    version: ClassVar[str] = ""
    """Change it to retire stored runs after a change that is not in the source, as in a model."""

    def __init__(self, /, **values: Any) -> None:
        declared = self.declared()
        for name, value in values.items():
            if name not in declared:
                raise InputError(unknown("parameter", name, declared), self.name)
            try:
                setattr(self, name, declared[name].convert(value))
            except InputError as error:
                raise InputError(error.cause, f"{self.name}: {name}") from None

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__
        declared = cls.declared()
        for name, parameter in declared.items():
            for other in parameter.when.keys() - declared.keys():
                raise PluginError(
                    f"{cls.name}: {name}: when: {unknown('parameter', other, declared)}"
                )

    @classmethod
    def declared(cls) -> dict[str, Parameter[Any]]:
        """The parameters, inherited ones first."""
        members = {name: value for c in reversed(cls.__mro__) for name, value in vars(c).items()}
        return {name: value for name, value in members.items() if isinstance(value, Parameter)}

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each parameter that applies."""
        declared = self.declared()
        values = {name: getattr(self, name) for name in declared}
        return {name: values[name] for name in declared if declared[name].applies(values)}

    def default_evaluations(self, problem: Problem) -> int:
        """The budget when the user gives none."""
        return problem.effort

    def search(self, run: Run) -> None:
        """Search until `run.running()` is false. The run keeps the best solution."""
        raise NotImplementedError(f"{type(self).__name__} needs a search method")


def from_function(function: Callable[[Run], Any]) -> type[Algorithm]:
    """An algorithm without parameters whose search is `function(run)`."""
    members = {
        "search": staticmethod(function),
        "__module__": function.__module__,
        "__doc__": function.__doc__,
        "makes_front": None,  # A function cannot say, and may be given either task.
    }
    return type(getattr(function, "__name__", "function"), (Algorithm,), members)
