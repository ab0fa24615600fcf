"""Copies of a function and all that it reaches, from which alone machine code is made.

One pass makes both the copy and its fingerprint, so the two cannot disagree. What the pass cannot
see through is taken as it is, and keeps the function and its callers out of the disk cache.
"""

import builtins
import dis
import hashlib
import uuid
import warnings
from enum import Enum
from functools import cached_property, partial
from itertools import pairwise
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types

from ..clock import off_the_clock
from ..fingerprint import (
    class_facts,
    code_facts,
    constant_facts,
    digest,
    global_names,
    nested_code,
    runtime_digest,
    type_facts,
)
from ..internals import extensions
from ..internals.cache import cache_for
from ..internals.dispatchers import Options, inner_dispatcher, outer_dispatcher
from .watch import MISSING, Watch

# Up to this much byte code, a kernel is always inlined into its callers.
_INLINED_BYTES = 700
# Numba reads a larger array where it lies, and copies a smaller one into the machine code.
_COPIED_BYTES = 10**6
_THIS_PROCESS = uuid.uuid4().hex

# Equal snapshots share their machine code. Each entry keeps alive the objects whose ids it uses.
_dispatchers: dict[Any, tuple[Any, "Snapshot"]] = {}
# By the id of what Numba compiles only once: the thing, and its parts' stamps at that time.
_first_used: dict[int, tuple[Any, list[str]]] = {}


class Source:
    """A function to compile, and its latest snapshot."""

    def __init__(self, function: Any, options: Options) -> None:
        self.py_func = function
        self.options = options
        self._latest: Snapshot | None = None

    def current(self) -> "Snapshot":
        latest = self._latest
        if latest is None or not latest.watch.holds():
            taken: dict[Any, Snapshot] = {}
            with off_the_clock():
                latest = Snapshot(self, self.py_func, self.options, taken)
            for source, snapshot in taken.items():
                if isinstance(source, Source):
                    source._latest = snapshot
                for owner, parts in snapshot.reading.compiled_once:
                    snapshot.reading.compare_with_first_use(owner, parts)
        return latest


class Snapshot:
    """A function as it was at one moment. It stands for that function in its callers' copies."""

    def __init__(self, key: Any, function: Any, options: Options, taken: dict[Any, Any]) -> None:
        taken[key] = self  # First, since a function may reach itself.
        self.original = function
        self.options = options
        self.reading = _Reading(taken)
        self.reading.note_options(options)
        # Numba looks for these two names, to honour `inline="always"`.
        self.py_func = self.reading.function(function)
        self.targetoptions = dict(options.flags)

    @cached_property
    def _reach(self) -> list["Snapshot"]:
        reach = [self]
        for snapshot in reach:
            reach += [used for used in dict.fromkeys(snapshot.reading.uses) if used not in reach]
        return reach

    @cached_property
    def stamp(self) -> str:
        """The fingerprint of the function and all that it reaches."""
        place = {snapshot: number for number, snapshot in enumerate(self._reach)}
        readings = (snapshot.reading for snapshot in self._reach)
        graph = [(one.digest, [place[used] for used in one.uses]) for one in readings]
        return digest(runtime_digest(), graph)

    @cached_property
    def bytes_reached(self) -> int:
        """A measure of how long compiling takes."""
        return sum(len(snapshot.py_func.__code__.co_code) for snapshot in self._reach)

    @cached_property
    def cacheable(self) -> bool:
        return not any(snapshot.reading.opaque for snapshot in self._reach)

    @cached_property
    def watch(self) -> Watch:
        return Watch(snapshot.reading.watch for snapshot in self._reach)

    @cached_property
    def from_python(self) -> Any:
        with off_the_clock():
            return self.dispatcher("python")

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.dispatcher("inner"))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.from_python(*arguments, **keywords)

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        # To Numba, an enum that is defined again is another type, however alike.
        classes = tuple(cls for snapshot in self._reach for cls in snapshot.reading.classes)
        code = self.py_func.__code__
        return self.stamp, classes, code.co_filename, code.co_firstlineno, code.co_qualname

    def dispatcher(self, variant: str, wrapper: Any = None) -> Any:
        """One compiled form: "python", "inner" or "inlined", or a `wrapper` around the kernel."""
        if variant == "inner" and len(self.py_func.__code__.co_code) < _INLINED_BYTES:
            variant = "inlined"
        key = self._identity, variant
        if key not in _dispatchers:
            source = wrapper or self.py_func
            twin = _function(source, source.__globals__, source.__defaults__, source.__closure__)
            # Symbols are shared by the whole process, so different code needs a different name.
            twin.__qualname__ = f"{self.original.__qualname__}_{digest(self.stamp, variant)[:12]}"
            if variant in ("inner", "inlined"):
                compiled = inner_dispatcher(twin, self.options, variant == "inlined")
            else:
                cache = cache_for(self.original, variant, self.stamp if self.cacheable else None)
                options = Options() if wrapper else self.options
                compiled = outer_dispatcher(twin, options, cache, by_address=bool(wrapper))
            _dispatchers[key] = compiled, self
        return _dispatchers[key][0]


class _Reading:
    """Copies what one function uses, notes its facts, and watches where it came from."""

    def __init__(self, taken: dict[Any, Snapshot]) -> None:
        self.taken = taken
        self.facts: list[object] = []
        self.uses: list[Snapshot] = []
        self.classes: list[type] = []
        self.opaque: list[Any] = []
        self.watch = Watch()
        self._copies: dict[int, Any] = {}
        self.compiled_once: list[tuple[Any, list[Snapshot]]] = []

    @cached_property
    def digest(self) -> str:
        return digest(self.facts)

    def note(self, facts: object, value: Any) -> None:
        if facts is None:
            self.opaque.append(value)
        self.facts.append((_THIS_PROCESS, id(value)) if facts is None else facts)

    def note_options(self, options: Options) -> None:
        for name, value in options.flags:
            plain = frozenset(value) if isinstance(value, set) else value
            self.facts.append(name)
            self.note(None if name == "parallel" and value else constant_facts(plain), value)
        for name, kind in options.locals:
            self.facts.append(name)
            self.note(type_facts(kind), kind)
        for signature in options.signatures:
            self.note(type_facts((signature.return_type, *signature.args)), signature)
        self.note(constant_facts(options.pipeline), options.pipeline)

    def function(self, function: Any) -> Any:
        # Reading these raises an audit event, which is slow in a worker; only users swap them.
        read: Any = getattr if is_built_in(function) else partial(self.watch.read, getattr)
        code = read(function, "__code__")
        self.facts.append(code_facts(code))
        scope = {"__name__": function.__globals__.get("__name__"), "__builtins__": __builtins__}
        for name in global_names(code):
            value = self.watch.read(function.__globals__.get, name, MISSING)
            self.facts.append((name, value is MISSING))
            if value is not MISSING:
                scope[name] = self.value(value, name, code)
        cells = []
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            value = self.watch.read(_cell_contents, cell)
            cells.append(
                CellType() if value is MISSING else CellType(self.value(value, name, code))
            )
        defaults = self.value(read(function, "__defaults__"))
        copy = _function(function, scope, defaults, tuple(cells))
        if function.__kwdefaults__:
            given = self.watch.read(getattr, function, "__kwdefaults__")
            self.facts.append(list(given))
            copy.__kwdefaults__ = {k: self.value(self.watch.read(given.get, k)) for k in given}
        names = {name for part in nested_code(code) for name in part.co_names}
        if "objmode" in names:
            self.note(None, function)
        if not is_built_in(function):
            self._library_members([builtins, *scope.values()], names)
            for definition in extensions.extensions_named(names):
                self._fixed_by_numba(definition, [definition])
        return copy

    def value(self, value: Any, name: str = "", code: CodeType | None = None) -> Any:
        """What stands for `value`, which `code` knows by `name`, in the copy."""
        if isinstance(value, Source) or numba.extending.is_jitted(value):
            return self._callee(value)
        if (facts := constant_facts(value)) is not None:
            self.facts.append(facts)
            return value
        if isinstance(value, tuple) and (type(value) is tuple or hasattr(value, "_fields")):
            self.value(type(value))
            self.facts.append(len(value))
            return tuple.__new__(type(value), [self.value(item) for item in value])
        if isinstance(value, np.ndarray | np.void) and not value.dtype.hasobject:
            return self._array(value)
        if isinstance(value, ModuleType):
            return self._module(value, _attributes_read(code, name) if code else None, code)
        if isinstance(value, Enum):
            self.value(type(value))
            self.facts.append(repr(value.value))
            return value
        if isinstance(value, type) and (facts := class_facts(value)):
            self.facts.append(facts)
            self.classes.append(value)
            return value
        return self._extension(value)

    def _library_members(self, values: list[Any], names: set[str]) -> None:
        """A library's version does not stand for what a user has put into its modules."""
        for module in values:
            if isinstance(module, ModuleType) and constant_facts(module):
                for name in sorted(names & vars(module).keys()):
                    member = self.watch.read(vars(module).get, name)
                    if not isinstance(member, ModuleType):
                        self.value(member)

    def _callee(self, value: Any, options: Options | None = None) -> Snapshot:
        snapshot = self.taken.get(value)
        if snapshot is None and isinstance(value, Source):
            latest = value._latest
            fresh = latest is not None and latest.watch.holds()
            snapshot = (
                latest if fresh else Snapshot(value, value.py_func, value.options, self.taken)
            )
        if snapshot is None:
            function = value if options else value.py_func
            snapshot = Snapshot(value, function, options or Options.of(value), self.taken)
        self.facts.append("callee")
        self.uses.append(snapshot)
        return snapshot

    def _array(self, array: Any) -> Any:
        if array.nbytes > _COPIED_BYTES:
            self.note(None, array)
            return array
        data = self.watch.contents(array)
        copy = array.copy("K") if isinstance(array, np.ndarray) else array.copy()
        layout = type(array).__name__, repr(array.dtype), array.shape, copy.strides
        self.facts.append((layout, hashlib.sha256(data).hexdigest()))
        return copy

    def _module(self, module: ModuleType, names: set[str] | None, code: CodeType | None) -> Any:
        if names is None:  # The module is handed on, so anything in it may be read.
            self.note(None, module)
            if id(module) in self._copies:
                return self._copies[id(module)]
            members = vars(module).items()
            names = {k for k, v in members if k[:2] != "__" and not isinstance(v, ModuleType)}
            code = None
        elif id(module) in self._copies:
            self.facts.append(module.__name__)
        copy = self._copies.setdefault(id(module), ModuleType(module.__name__))
        for name in sorted(names - vars(copy).keys()):
            value = self.watch.read(getattr, module, name, MISSING)
            self.facts.append((module.__name__, name, value is MISSING))
            if value is not MISSING:
                setattr(copy, name, value)  # First, since modules may import each other.
                setattr(copy, name, self.value(value, name, code))
        return copy

    def _extension(self, value: Any) -> Any:
        """Anything else, such as a vectorized or an overloaded function."""
        if isinstance(value, FunctionType):
            self.watch.read(extensions.overloads_of, value)
            if options := extensions.jitable_options(value):
                return self._callee(value, options)
        # Numba runs an overload as Python, which may ask a file or the clock for its constants.
        trusted = isinstance(value, FunctionType) and is_built_in(value)
        self.note(value.__qualname__ if trusted else None, value)
        if functions := extensions.jitclass_functions(value):
            self._fixed_by_numba(value, functions)
        if id(value) not in self._copies:
            self._copies[id(value)] = value
            self._copies[id(value)] = extensions.remade(value, self.function) or value
        return self._copies[id(value)]

    def _fixed_by_numba(self, owner: Any, functions: list[Any]) -> None:
        """Numba compiles these once in a process, so a change can only be pointed out."""
        self.note(None, owner)
        parts = [self._callee(one, Options()) for one in functions if type(one) is FunctionType]
        self.compiled_once.append((owner, parts))

    def compare_with_first_use(self, owner: Any, parts: list[Snapshot]) -> None:
        stamps = [part.stamp for part in parts]
        if _first_used.setdefault(id(owner), (owner, stamps))[1] != stamps:
            warnings.warn(
                f"something that {owner.__name__} uses has changed, but Numba keeps the code that"
                " it first compiled for it; start Python again, or write it as a kernel",
                stacklevel=1,
            )


def is_built_in(function: Any) -> bool:
    return str(function.__module__).startswith("shuntlab.")


def _function(model: Any, scope: dict[str, Any], defaults: Any, cells: Any) -> Any:
    copy = FunctionType(model.__code__, scope, model.__name__, defaults, cells)
    copy.__kwdefaults__ = model.__kwdefaults__
    return copy


def _cell_contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def _attributes_read(code: CodeType, name: str) -> set[str] | None:
    """The attributes that the code takes from `name`; `None` if it uses `name` in another way."""
    attributes = set()
    for part in nested_code(code):
        steps = (step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG")
        for step, following in pairwise(steps):
            if (
                step.argval == name
                and step.opname.startswith("LOAD_")
                and step.opname != "LOAD_CONST"
            ):
                if following.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                    return None
                attributes.add(following.argval)
    return attributes
