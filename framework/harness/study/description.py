"""The description of a study, from a TOML file or from Python."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from ...errors import InputError, reading
from ...files.documents import read_toml
from ...files.models import Boolean, ById, Count, Id, Model, PositiveCount, Versioned, explain
from ...interfaces.table import Table
from ...run.budget import MOST_EVALUATIONS, Budget
from ...search.objectives.archive import FRONT_SIZE

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Evaluations = Annotated[int, Field(strict=True, ge=1, le=MOST_EVALUATIONS)]


@contextmanager
def at(place: str) -> Iterator[None]:
    """Name a place in the study in every input error that is not about another file."""
    try:
        yield
    except InputError as error:
        if not error.source:
            error.place = ": ".join(filter(None, (place, error.place)))
        raise


class OneInstance(Model):
    """A table in `instances`: a file, a bundled name or a Python object, with a label."""

    instance: Any
    problem: Id | None = None
    label: Id | None = None
    best_known: Finite | None = None
    first_value: Finite | None = None
    evaluations: Evaluations | None = None
    reference_point: Any = None
    ideal_point: Any = None


class Family(Model):
    """A table in `instances`: generated instances, one for each size and seed."""

    generate: Id
    sizes: list[PositiveCount] = Field(min_length=1, max_length=1000)
    seeds: list[Count] = Field(default_factory=lambda: [1], min_length=1, max_length=1000)
    options: dict[str, Any] = Field(default_factory=dict)


class Contender(Model):
    """A table in `algorithms`. A list of values for a parameter makes a grid.

    Each value in `switch_off` makes a variant for the ablation, with that one value changed.
    """

    name: Any
    label: Id | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    seeds: PositiveCount | None = None
    switch_off: dict[str, Any] = Field(default_factory=dict)


class Experiment(Versioned):
    """What comparison and tuning studies have in common. The fields are a study file's keys."""

    name: Id | None = None
    """The report's title."""
    instances: list[Any] = Field(default_factory=list, min_length=1)
    """Files, patterns, bundled names, dictionaries, problems, or tables that describe some."""
    suite: str | Path | None = None
    """The name or the folder of a suite, which brings the instances and their budgets."""
    problems: Annotated[Sequence[Id], Field(min_length=1)] | None = None
    """Which of the suite's problems to take; by default, all."""
    algorithms: list[Any] = Field(min_length=1)
    """Names, classes, objects or functions, or tables of `name`, `label` and `parameters`."""
    seed: Count = 0
    """The number from which the runs' seeds are derived."""
    evaluations: Any = None
    seconds: Any = None
    """With `evaluations`, the budget of each run; give one or both."""
    start: Literal["constructed", "random"] = "constructed"
    """Where runs begin: at the problem's own starting plan, or at a random solution."""
    without: list[Id] = Field(default_factory=list)
    """Operators that are taken out of every mix."""
    timeout: Annotated[Finite, Field(gt=0, le=10**6)] = 120
    """A run hangs once it has shown no progress for this long, beyond its time limit."""
    alpha: Annotated[Finite, Field(gt=0, lt=1)] = 0.05
    """The significance level of the tests."""
    best_known: Any = None
    """Values by instance, or the path of a CSV file."""
    plugins: list[Any] = Field(default_factory=list)
    """Python files or objects with algorithms, problems or operators of one's own."""
    objectives: Any = None
    """Weights by name for a sum of the problem's named objectives, or a list for a front."""
    front_size: Any = FRONT_SIZE
    """The most points that a run's front keeps."""
    reference_point: Any = None
    """Where a front's hypervolume ends, by name or in the order of `objectives`."""
    ideal_point: Any = None
    """The point that is normalised to 0, as the reference point is to 1."""

    _path: Path | None = PrivateAttr(None)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as failure:
            raise explain(type(self), fields, failure) from None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.instances) == (self.suite is not None):
            raise InputError("give either instances or a suite" + ", not both" * bool(self.suite))
        if self.problems and not self.suite:
            raise InputError("it chooses among a suite's problems, so it needs a suite", "problems")
        if self.suite and self.best_known is not None:
            raise InputError("a suite brings its own best known values", "best_known")
        if not self.algorithms and not self.suite:
            raise InputError("name at least one", "algorithms")
        own = all(isinstance(each, Mapping) and each.get("evaluations") for each in self.instances)
        if self.budget == Budget() and not own:
            raise InputError("give a budget: evaluations, seconds or both")
        return self

    @classmethod
    def load(cls, study: Self | Mapping[str, Any] | str | Path) -> Self:
        """A study from a TOML file or a dictionary."""
        if isinstance(study, Experiment):
            return study
        if isinstance(study, Mapping):
            return cls(**study)
        with reading(study):
            loaded = cls(**read_toml(study))
        loaded._path = Path(study)
        return loaded

    @property
    def budget(self) -> Budget:
        """The limits of each run, where its instance has no budget of its own."""
        return Budget(self.evaluations, self.seconds)

    @property
    def origin(self) -> str:
        """What error messages call this study: its file, if it has one."""
        return str(self._path or "the study")

    @contextmanager
    def reading(self, place: str = "") -> Iterator[None]:
        """Name this study, and a place in it, in the block's input errors that name no file."""
        with reading(self.origin), at(place):
            yield

    def _repr_html_(self) -> str:
        rows = [(key, f"{value!r:.500}") for key, value in self if value not in (None, [])]
        return Table(self.title, ("key", "value"), rows)._repr_html_()

    @property
    def title(self) -> str:
        """The study's `name`, or else that of its file."""
        return self.name or (self._path.stem if self._path else "study")

    def path_of(self, name: str | Path) -> Path:
        """Paths are relative to the study's file, and may be written the Windows way."""
        folder = self._path.parent if self._path else Path()
        path = Path(str(name).replace("\\", "/"))
        return folder / (path.expanduser() if path.parts[:1] == ("~",) else path)


class BestKnown(Model):
    best_known: ById[Finite]


class Study(Experiment):
    """A comparison of algorithms on instances, with `seeds` runs of each pair at one budget.

    >>> Study(instances=["guo-lei-2014"], algorithms=["sa", "tabu"], evaluations=1000).seeds
    10
    """

    algorithms: list[Any] = Field(default_factory=list)
    seeds: PositiveCount = 10
    recorded: Boolean | list[Id] = True
    """Whether a suite's recorded runs join the study, or the labels of those that do."""
    control: Id | None = None
    """The algorithm that the others are compared with; by default, the first."""
    ablation: Boolean | list[Id] = False
    """Whether to run the algorithms again without each operator, or the labels of those to."""
    success_gap: Annotated[Finite, Field(ge=0)] = 0.0
    """A run succeeds if it comes within this many percent of the best known value."""
    imported: list[str | Path] = Field(default_factory=list)
    """CSV files of other solvers' runs."""
    parameters: str | Path | None = None
    """The path of a `tuned.toml`."""
    cpu_seconds: Any = None
    """A time limit in CPU time, in place of `seconds`."""
    indicator: Literal["hypervolume", "igd_plus", "epsilon"] = "hypervolume"
    """What fronts are ranked and tested by."""

    @property
    def budget(self) -> Budget:
        """The limits of each run, where its instance has no budget of its own."""
        return Budget.given(self.evaluations, self.seconds, None, self.cpu_seconds, None)
