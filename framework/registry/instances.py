"""From files, names and dictionaries to problems."""

import copy
import inspect
import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import InputError, NotApplicableError, blaming, reading, unknown
from ..files.documents import looks_like_json, not_json, parse_json
from ..files.models import validate
from ..files.text import read_text
from ..files.workbooks.reading import Reader
from ..files.workbooks.shapes import shape_of
from ..files.workbooks.sheets import PACKED, TITLE, is_tables, read_sheets
from ..interfaces.parameters import Flag, Integer, Real
from ..interfaces.problem import Problem, problem_name, provides
from ..interfaces.suite import instance_files
from ..interfaces.verdict import Plan, Verdict
from ..search.objectives.goal import Choice, Goal
from .registry import registry
from .suites import suite_folders


def load(instance: str | Path | Mapping[str, Any] | Problem, problem: str | None = None) -> Problem:
    """Load a problem from a path, the name of a bundled instance, or a dictionary.

    A path may be that of a workbook or a folder of CSV files, and a dictionary may hold frames.
    `problem` names the problem to read it as. Its `parse` then gets a file of any ending.

    >>> load("guo-lei-2014").name
    'siding-route'
    """
    if isinstance(instance, Problem):
        return instance
    if isinstance(instance, Mapping):
        return _from_dictionary(_as(problem, copy.deepcopy(dict(instance))))
    if isinstance(instance, type):
        raise InputError(
            f"{instance.__name__} is a class; pass an object: {instance.__name__}(...)"
        )
    if not isinstance(instance, str | Path):
        raise InputError(f"an instance is a path, a name or a dictionary, not {instance!r:.60}")
    path = locate(str(instance), Path())
    with reading(path):
        if not _holds_tables(path):
            return from_source(_source_in(path, problem), path.stem)
        reader = Reader(read_sheets(path))
        name = problem or reader.problem(_problem_names())
        document = _as(
            name, reader.document(shape_of(problem_class(name).model), {"problem": name})
        )
        return _from_tables(reader, document, path.resolve().name if path.is_dir() else path.stem)


def _holds_tables(path: Path) -> bool:
    """A single CSV file may as well be in a problem's own format."""
    if path.suffix.lower() == ".csv" and not path.is_dir():
        return bool(TITLE.search(read_text(path)))
    return is_tables(path)


def _from_dictionary(document: dict[str, Any]) -> Problem:
    """A problem without a model gets its arrays and frames as they are."""
    try:
        json.dumps(document)
    except (TypeError, ValueError):
        shape = shape_of(
            problem_class(document["problem"]).model if "problem" in document else None
        )
        if shape.modelled:
            from ..files.workbooks.frames import read_frames

            return _from_tables(*read_frames(shape, document))
    return from_source({"document": document})


def _from_tables(reader: Reader, document: dict[str, Any], label: str = "") -> Problem:
    source = {"document": reader.settled(document)}
    if reader.first_day:
        source["first_day"] = reader.first_day.isoformat()
    with reader.naming_cells():
        return from_source(source, label)


def first_day(problem: Problem) -> date | None:
    """The day from whose midnight the minutes count, if the instance was given with dates."""
    day = (problem.source or {}).get("first_day")
    return date.fromisoformat(day) if day else None


def _source_in(path: Path, problem: str | None) -> dict[str, Any]:
    """JSON that names a problem is in Shuntlab's format. All else is for a problem's `parse`."""
    text = read_text(path)
    with suppress(InputError, KeyError, TypeError):
        document = parse_json(text)
        if document["problem"] in _problem_names():
            return {"document": _as(problem, document)}
    reader = problem or _reader_of(path, text)
    if reader is None or (problem and not provides(problem_class(problem), "parse")):
        return {"document": _as(problem, parse_json(text))}
    return {"problem": reader, "text": text}


def _problem_names() -> list[str]:
    return [entry.name for entry in registry().entries("problem")]


def _as(problem: str | None, document: Any) -> Any:
    return document | {"problem": problem} if problem and isinstance(document, dict) else document


def from_source(source: dict[str, Any], label: str = "") -> Problem:
    """Build a problem from what `Problem.source` holds."""
    if "text" in source:
        with blaming(f"the problem {source['problem']!r}, reading {label or 'an instance'},"):
            problem = problem_class(source["problem"]).parse(source["text"])
    else:
        document = source["document"]
        if not isinstance(document, dict) or "problem" not in document:
            raise InputError(
                'an instance must be a JSON object with a "problem" key; or else give --problem'
            )
        with blaming(f"the problem {document['problem']!r}, reading {label or 'an instance'},"):
            problem = problem_class(document["problem"]).from_dict(document)
        named = document.get("name")
        label = label if named is None else str(named).strip()
    problem.source = source
    problem.label = problem.label or label or problem.name
    return problem


def problem_class(name: object) -> type[Problem]:
    cls: type[Problem] = registry().find("problem", name).load()
    return cls


def locate(name: str, folder: Path) -> Path:
    """The file of that name in `folder`, or else the bundled instance, or SUITE/INSTANCE."""
    try:
        if (folder / name).exists():
            return folder / name
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {error}", source=f"{name:.100}") from None
    suite, _, label = name.partition("/")
    if label and (versions := suite_folders(suite)):
        # A label keeps the contents that it has in the oldest version.
        files = {path.stem: path for each in reversed(versions) for path in instance_files(each)}
        if label not in files:
            raise InputError(f"no such file, and {unknown('instance', label, files)}", source=suite)
        return files[label]
    known: list[str] = []
    for _, cls in registry().loaded("problem"):
        if name in (bundled := cls.bundled()):
            return Path(bundled[name])
        known += bundled
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise InputError("no such file", source=str(folder / name))
    raise InputError(f"no such file, and {unknown('bundled instance', name, known)}")


def _reader_of(path: Path, text: str) -> str | None:
    """The problem that reads files with this ending, as in `a.tsp` and `a.tsp.txt`.

    It is `None` for JSON that no problem claims.
    """
    endings = {suffix.lower() for suffix in path.suffixes[-2:]}
    endings = endings & {".json"} or endings
    readers = [(entry.name, cls) for entry, cls in registry().loaded("problem") if cls.suffixes]
    claims = [(name, cls) for name, cls in readers if endings & set(cls.suffixes)]
    for name, cls in claims if len(claims) > 1 else ():
        with suppress(Exception):
            cls.parse(text)
            return name
    if claims:
        return claims[0][0]
    if looks_like_json(text):
        return None
    # A lenient reader might misread a stranger's file, so it may only explain the refusal.
    for name, cls in readers:
        try:
            cls.parse(text)
        except NotApplicableError:
            raise
        except Exception:
            continue
        readers = [(name, cls)]
        break
    cures = (
        f"; to read it as {name}, end its name in {' or '.join(cls.suffixes)}"
        for name, cls in readers
    )
    raise InputError(not_json(text) + "".join(cures) + "; --problem NAME reads any ending")


def generate(problem: str, /, *, size: int, seed: int = 0, **options: Any) -> dict[str, Any]:
    """A random feasible instance of a problem, as a dictionary for `load`.

    `problem` is a problem's name, and `size` counts its main items, such as sites or trains. The
    same `seed` gives the same instance. `options` are those of the problem's own generator.

    >>> len(generate("siding-route", size=5, seed=1)["tasks"]) > 0
    True
    """
    cls = problem_class(problem)
    if size < 1 or seed < 0:
        raise InputError("the size must be at least 1, and the seed at least 0")
    declared = generator_options(cls)
    converters: dict[type, Any] = {bool: Flag(False), int: Integer(0), float: Real(0.0)}
    for name, value in options.items():
        if name not in declared:
            raise InputError(unknown("generator option", name, declared), problem)
        if converter := converters.get(type(declared[name])):
            try:
                options[name] = converter.convert(value)
            except InputError as error:
                raise InputError(error.cause, f"{problem}: {name}") from None
    with blaming(f"the generator of {problem!r}"):
        made = cls.generate(size, seed, **options)
    # A variant may inherit its generator.
    return made | {"problem": problem} if "problem" in made else made


def generator_options(cls: type[Problem]) -> dict[str, Any]:
    """The generator's options with their defaults."""
    parameters = inspect.signature(cls.generate).parameters.values()
    options = {item.name: item.default for item in parameters if item.name not in ("size", "seed")}
    return options if provides(cls, "generate") else {}


def instance_schema(problem: str) -> dict[str, Any]:
    cls = problem_class(problem)
    if cls.model is None:
        raise cls._lacks("instance model to make a schema from")
    schema = cls.model.model_json_schema()
    # A variant may share its model with the problem that it comes from.
    schema.get("properties", {}).get("problem", {}).setdefault("const", problem)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def read_plan(plan: Any, problem: Problem) -> Plan:
    """The plan in `plan`, which is a plan of `problem`, a result, or the path of either."""
    first, *others = read_plans(plan, problem)
    if others:
        source = str(plan) if isinstance(plan, str | Path) else ""
        raise InputError(f"it is a front: pick one of its {1 + len(others)} plans", source=source)
    return first


def read_plans(plan: Any, problem: Problem) -> list[Plan]:
    """As `read_plan`, but a result with a front gives all its plans."""
    if isinstance(plan, str | Path):
        with reading(plan), blaming(f"the problem {problem_name(problem)!r}, reading {plan},"):
            path = Path(plan)
            if path.is_dir() or path.suffix.lower() in PACKED:
                return [_plan_in_tables(path, problem)]
            text = read_text(path)
            own = problem.parse_plan(text) if _is_foreign(text, problem) else None
            if own is None and is_tables(path) and not looks_like_json(text):
                return [_plan_in_tables(path, problem)]
            return _plans_in(parse_json(text) if own is None else own, problem)
    if hasattr(plan, "plan"):
        return [_as_plan(each.plan) for each in getattr(plan, "front", None) or [plan]]
    return _plans_in(plan, problem)


def _plans_in(document: Any, problem: Problem) -> list[Plan]:
    front = _as_plan(document).get("front") if "stopped_by" in _as_plan(document) else None
    if front and isinstance(front, list):
        return [_as_plan(_as_plan(point).get("plan")) for point in front]
    return [_plan_in(document, problem)]


def _plan_in_tables(path: Path, problem: Problem) -> Plan:
    reader = Reader(read_sheets(path), first_day(problem))
    plan: Plan = reader.settled(reader.document(shape_of(problem.plan_model), {}), plan=True)
    if problem.plan_model:
        with reader.naming_cells():
            validate(problem.plan_model, plan)
    return plan


def _is_foreign(text: str, problem: Problem) -> bool:
    """Whether a plan's file is for `parse_plan`. An object may be, if the problem claims JSON."""
    if not (looks_like_json(text) and text.lstrip().startswith("{")):
        return True
    if ".json" not in problem.suffixes:
        return False
    try:
        return not _is_readable(_plans_in(parse_json(text), problem)[0], problem)
    except InputError:
        return True


def _plan_in(document: Any, problem: Problem) -> Plan:
    """A result has its plan under the key "plan", but a plan may have such a key of its own."""
    outer = _as_plan(document)
    if outer.keys() >= {"plan", "objective", "feasible", "stopped_by"}:
        return _as_plan(outer["plan"])
    if "plan" not in outer or (
        _is_readable(outer, problem) and not _is_readable(outer["plan"], problem)
    ):
        return outer
    return _plan_in(outer["plan"], problem)


def _as_plan(document: Any) -> Plan:
    if not isinstance(document, dict):
        raise InputError("it holds no plan: a plan is a JSON object")
    return document


def _is_readable(plan: Any, problem: Problem) -> bool:
    read = problem.check if provides(problem, "check") else problem.encode
    try:
        read(_as_plan(plan))
    except Exception:
        return False
    return True


def check(
    problem: Problem | str | Path | Mapping[str, Any], plan: Any, objectives: Choice = None
) -> Verdict:
    """Judge a plan by the problem's checker, which is independent of the search.

    `problem` is anything that `load` takes. `plan` is a plan, a result, or the path of either.
    With weights as `objectives`, the verdict's objective is that sum.
    """
    loaded = load(problem)
    goal = Goal(loaded, objectives)
    with (
        reading(plan if isinstance(plan, str | Path) else ""),
        blaming(f"the checker of {problem_name(loaded)!r}"),
    ):
        return goal.check(read_plan(plan, loaded))
