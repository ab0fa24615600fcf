"""A page for every name in a public module's `__all__`, from its docstring, which is Markdown.

Sphinx's autodoc reads reStructuredText, and finds no docstring for a constant that is imported
from elsewhere, so only its helpers are used.
"""

import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.logging import getLogger

from shuntlab.framework import Operator, Struct

_ROOT = Path(__file__).resolve().parents[2]
_FOLDERS = ("framework", "operators", "problems", "tuning")
_INTERNAL = ("shuntlab.framework.registry.registry", "shuntlab.tuning.procedure")
_CODE_SPAN = re.compile(r"^#.*|\[[^\]\n]*\]\([^)]*\)|(?<![`}])`([^`\n]+)`", re.MULTILINE)
_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


def public_modules() -> list[str]:
    files = (path for folder in _FOLDERS for path in (_ROOT / folder).rglob("*.py"))
    names = (
        ".".join(("shuntlab", *path.relative_to(_ROOT).with_suffix("").parts))
        for path in files
        if re.search("^__all__", path.read_text("utf-8"), re.MULTILINE)
    )
    return sorted({name.removesuffix(".__init__") for name in names} - {*_INTERNAL})


class Reference:
    def __init__(self) -> None:
        # For each module, the full name under which each of its names has a page.
        self.modules: dict[str, dict[str, str]] = {}
        self.values: dict[str, Any] = {}
        first: dict[tuple[str, int], str] = {}
        for module in map(import_module, public_modules()):
            homes = self.modules[module.__name__] = {}
            for name in module.__all__:
                value = getattr(module, name)
                homes[name] = first.setdefault((name, id(value)), f"{module.__name__}.{name}")
                self.values[homes[name]] = value

    def module_pages(self) -> list[str]:
        return [f"{name.removeprefix('shuntlab.')} <reference/{name}>" for name in self.modules]

    def pages(self) -> dict[str, str]:
        pages = {f"reference/{name}.md": self._overview(name) for name in self.modules}
        return pages | {f"reference/{_stem(name)}.md": self._page(name) for name in self.values}

    def linked(self, text: str) -> str:
        """Turn code such as `Walk`, `walk.propose` and `solve(...)` into links."""

        def link(span: re.Match[str]) -> str:
            target = span[1] and self._targets.get(re.sub(r"\([^<>]*\)$", "", span[1]))
            # A bare lower-case word is more often a command or an argument.
            if not target or re.fullmatch("[a-z]+", span[1]):
                return span[0]
            return f"{{py:obj}}`{span[1]} <{target}>`"

        return _CODE_SPAN.sub(link, text)

    @cached_property
    def _targets(self) -> dict[str, str]:
        shorts = [full.rpartition(".")[2] for full in self.values]
        targets = {}
        for short, (full, value) in zip(shorts, self.values.items(), strict=True):
            targets[full] = full
            if shorts.count(short) == 1:
                targets[short] = full
                for member in _members(value) if inspect.isclass(value) else ():
                    for owner in (short, short.lower()):
                        targets[f"{owner}.{member}"] = f"{full}.{member}"
        return targets

    def _overview(self, module: str) -> str:
        homes = self.modules[module]
        lines = [f"# `{module}`", "", _markdown(sys.modules[module].__doc__ or ""), ""]
        lines += ["| Name | About |", "| --- | --- |"]
        for name, full in homes.items():
            about = " ".join(self._about(full).split("\n\n")[0].split()).replace("|", r"\|")
            lines.append(f"| [`{name}`]({_stem(full)}.md) | {about} |")
        own = (_stem(full) for name, full in homes.items() if full == f"{module}.{name}")
        return "\n".join([*lines, "", "```{toctree}", ":hidden:", "", *own, "```", ""])

    def _about(self, full: str) -> str:
        value = self.values[full]
        if inspect.isclass(value) or inspect.isroutine(_function(value)):
            return _docstring(value)
        text = _constant_docstring(full.rpartition(".")[2], value)
        if isinstance(value, Operator):
            return f"The {value.kind} `{value.name}`: {value.help}. {text}"
        return text

    def _page(self, full: str) -> str:
        module, _, name = full.rpartition(".")
        value, about = self.values[full], _markdown(self._about(full))
        if not about:
            getLogger(__name__).warning("%s is public, and has no docstring", full)
        head = (
            f"# {name}\n\n```python\nfrom {module} import {name}\n```\n\n"
            f"```{{py:currentmodule}} {module}\n```\n\n"
        )
        if inspect.isclass(value):
            return head + _class(name, value, about)
        if inspect.isroutine(_function(value)):
            return head + _routine("function", name, value, about)
        shown = isinstance(value, str | float | int)
        return head + _directive("data", name, about, [f"value: {value!r}"] * shown)


def _stem(full: str) -> str:
    # Some file systems would take `Repair` and `repair` for one name.
    return full if full.islower() else f"{full}-{'constant' if full[-1].isupper() else 'class'}"


def _function(value: Any) -> Any:
    """The plain function inside a kernel, a property or another wrapper."""
    for name in ("__func__", "fget", "func", "py_func", "__wrapped__"):
        value = getattr(value, name, value)
    return value


def _docstring(value: Any) -> str:
    text = inspect.cleandoc(_function(value).__doc__ or "")
    made_by_dataclass = inspect.isclass(value) and text.startswith(f"{value.__name__}(")
    return "" if made_by_dataclass else text


def _attribute_docstrings(module: str) -> dict[tuple[str, str], str]:
    found = ModuleAnalyzer.for_module(module).find_attr_docs()
    return {key: "\n".join(lines).strip() for key, lines in found.items()}


def _constant_docstring(name: str, value: Any) -> str:
    for home, module in list(sys.modules.items()):
        holds = home.startswith("shuntlab.") and vars(module).get(name) is value
        if holds and (text := _attribute_docstrings(home).get(("", name))):
            return text
    return ""


def _markdown(docstring: str) -> str:
    return _EXAMPLE.sub(lambda example: f"```pycon\n{example[0]}\n```", docstring)


def _directive(kind: str, heading: str, body: str, options: list[str]) -> str:
    fence = ":" * (4 if kind in ("class", "exception") else 3)
    lines = [f"{fence}{{py:{kind}}} {heading}", *(f":{option}" for option in options)]
    return "\n".join([*lines, "", body, fence, "", ""])


def _ours(cls: type) -> list[type]:
    return [base for base in cls.__mro__ if base.__module__.startswith("shuntlab.")]


def _members(cls: type) -> dict[str, tuple[Any, str]]:
    """The public attributes and methods, each with its annotation or value and its docstring."""
    members: dict[str, tuple[Any, str]] = {}
    for base in reversed(_ours(cls)):
        if base in Struct.__mro__:
            continue
        texts = _attribute_docstrings(base.__module__)
        for name, annotation in inspect.get_annotations(base).items():
            text = texts.get((base.__qualname__, name)) or members.get(name, (None, ""))[1]
            # A struct's fields are its working memory, but for those that a docstring names.
            named = f"`{name}`" in (cls.__doc__ or "")
            # A dataclass's are in its signature.
            if text or (named if issubclass(cls, Struct) else not is_dataclass(cls)):
                members[name] = _written(annotation), text
        for name, value in list(vars(base).items()):
            if inspect.isfunction(_function(value)) and not name.startswith("model_"):
                members[name] = value, _docstring(value) or members.get(name, (None, ""))[1]
    return {name: member for name, member in members.items() if not name.startswith("_")}


def _class(name: str, cls: type, about: str) -> str:
    bases = [f"`{base.__name__}`" for base in cls.__bases__ if _is_worth_naming(base)]
    parts = [f"A subclass of {' and '.join(bases)}.\n\n" if bases else "", about, "\n\n"]
    members = sorted(_members(cls).items(), key=lambda item: not isinstance(item[1][0], str))
    for member, (value, text) in members:
        if isinstance(value, str):
            options = [f"type: {value}", *_default(cls, member)]
            parts.append(_directive("attribute", member, _markdown(text), options))
        elif isinstance(value, property | cached_property):
            result = inspect.get_annotations(_function(value)).get("return", Any)
            options = [f"type: {_written(result)}"]
            parts.append(_directive("property", member, _markdown(text), options))
        else:
            parts.append(_routine("method", member, value, _markdown(text)))
    maker = cls.__init__  # type: ignore[misc]
    # A struct is handed to its user, or made from its fields; so is a model.
    if inspect.isfunction(maker) and not issubclass(cls, Struct | BaseModel):
        name += _signature(maker, skip=1).removesuffix(" -> None")
    kind = "exception" if issubclass(cls, BaseException) else "class"
    return _directive(kind, name, "".join(parts), [])


def _is_worth_naming(base: type) -> bool:
    if not base.__module__.startswith("shuntlab."):
        return base is not object
    return any(base.__name__ in vars(m).get("__all__", ()) for m in _packages_above(base))


def _packages_above(cls: type) -> Iterator[Any]:
    name = cls.__module__
    while "." in name:
        yield sys.modules[name]
        name = name.rpartition(".")[0]


def _default(cls: type, name: str) -> list[str]:
    if issubclass(cls, BaseModel) and name in cls.model_fields:
        default = cls.model_fields[name].default
    elif is_dataclass(cls) and name in {field.name for field in fields(cls)}:
        return []  # The signature shows it.
    else:
        default = getattr(cls, name, ...)
    return [f"value: {default!r}"] if isinstance(default, str | float | int | None) else []


def _routine(kind: str, name: str, value: Any, about: str) -> str:
    options = [f"{type(value).__name__}:"] if isinstance(value, classmethod | staticmethod) else []
    skip = kind == "method" and not isinstance(value, staticmethod)
    if kind == "function" and hasattr(value, "py_func"):
        about += "\n\nIt is a kernel: Python and other kernels can call it."
    return _directive(kind, name + _signature(_function(value), skip), about, options)


class _Text(str):
    __repr__ = str.__str__


def _signature(function: Any, skip: int) -> str:
    def shown(annotation: Any) -> Any:
        return annotation if annotation is inspect.Signature.empty else _Text(_written(annotation))

    signature = inspect.signature(function)
    parameters = [
        one.replace(annotation=shown(one.annotation))
        for one in list(signature.parameters.values())[skip:]
    ]
    result = shown(signature.return_annotation)
    text = str(signature.replace(parameters=parameters, return_annotation=result))
    text = re.sub(r"<function \S*<lambda> at \w+>|<factory>", "...", text)
    return re.sub(r"<(?:function |class ')?([\w.]+)[^<>]*>", r"\1", text)


_ALIASES = {
    "ndarray[tuple[Any, ...], dtype[int64]]": "Ints",
    "ndarray[tuple[Any, ...], dtype[float64]]": "Floats",
    "ndarray[tuple[Any, ...], dtype[bool]]": "Flags",
    "ndarray[tuple[Any, ...], dtype[Any]]": "Genome",
    "float | tuple[float, float] | tuple[float, float, float]": "Score",
    "NoneType": "None",
}


def _written(annotation: Any) -> str:
    """An annotation much as its author wrote it: with aliases, and without modules."""
    if hasattr(annotation, "__metadata__"):
        return _written(annotation.__origin__)
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"ForwardRef\('([^']*)'\)", r"\1", re.sub(r"\b(?:[a-z_]\w*\.)+|~", "", text))
    for long, alias in _ALIASES.items():
        text = text.replace(long, alias)
    return re.sub(r"Annotated\[(\w+), (?:[^\[\]]|\[[^\[\]]*\])*\]", r"\1", text)
