"""Tuples and lists of structs, whose length is no part of their type."""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable

from .pointer import WORD, Pointer, PointerType, load_fixed, owner_of, slot


class Sequence(Pointer):
    """A block with the length, and then each item's address."""

    def __init__(self, source: Any, items: list[Pointer]) -> None:
        self._source = source
        self._items = items
        self._addresses = [item._address for item in items]
        self._allocate(1 + len(items), source)[:-1] = len(items), *self._addresses
        self._type_varies = any(item._type_varies for item in items)
        self._set_fallback(next((item._fallback for item in items if not item.native), ""))

    @property
    def _numba_type_(self) -> Any:
        return SequenceType(self._items[0]._numba_type_, isinstance(self._source, list))

    def write_back(self) -> None:
        """Give the Python list the order that a kernel has left."""
        if (addresses := self._words[1:-1].tolist()) != self._addresses:
            self._source[:] = [owner_of(address) for address in addresses]


def as_sequence(source: Any, lists: dict[int, Sequence] | None = None) -> Sequence | None:
    """`None` unless the items are pointers of one type. Lists count if they may go into `lists`."""
    if lists and id(source) in lists:
        return lists[id(source)]
    nested = (tuple,) if lists is None else (list,)
    items = [as_sequence(item, lists) if type(item) in nested else item for item in source]
    pointers = [item for item in items if isinstance(item, Pointer)]
    if not items or len(pointers) < len(items):
        return None
    if all(item.native for item in pointers) and len({p._numba_type_ for p in pointers}) > 1:
        return None
    sequence = Sequence(source, pointers)
    if lists is not None:
        lists[id(source)] = sequence
    return sequence


class SequenceType(PointerType, types.IterableType):
    def __init__(self, item: Any, mutable: bool) -> None:
        self.item = item
        self.mutable = mutable
        self.cacheable = item.cacheable
        super().__init__(f"{'list' if mutable else 'tuple'}[{item}]")

    @property
    def iterator_type(self) -> Any:
        return _IteratorType(self)


class _IteratorType(types.SimpleIteratorType):
    def __init__(self, sequence: SequenceType) -> None:
        self.sequence = sequence
        super().__init__(f"iter({sequence})", sequence.item)


@register_model(_IteratorType)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _IteratorType) -> None:
        members = [("block", kind.sequence), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


def _load_item(builder: Any, kind: SequenceType, block: Any, offset: Any) -> Any:
    if kind.mutable:
        return builder.load(slot(builder, block, offset, cgutils.voidptr_t))
    return load_fixed(builder, block, offset, cgutils.voidptr_t)


def _offset(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    length = load_fixed(builder, arguments[0], 0)
    index = builder.select(cgutils.is_neg_int(builder, index), builder.add(index, length), index)
    # A struct's tuples are in the innermost loops, so they are checked only as arrays are.
    if signature.args[0].mutable or context.enable_boundscheck:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, length)):
            context.call_conv.return_user_exc(builder, IndexError, ("index out of range",))
    return builder.add(index, WORD(1))


@type_callable(len)
def _type_len(_: Any) -> Any:
    return lambda items: types.int64 if isinstance(items, SequenceType) else None


@type_callable(operator.getitem)
def _type_getitem(_: Any) -> Any:
    return lambda items, index: items.item if _is_indexing(items, index) else None


@type_callable(operator.setitem)
def _type_setitem(_: Any) -> Any:
    def result(items: Any, index: Any, item: Any) -> Any:
        fits = _is_indexing(items, index) and items.mutable and item == items.item
        return types.none if fits else None

    return result


def _is_indexing(items: Any, index: Any) -> bool:
    return isinstance(items, SequenceType) and isinstance(index, types.Integer)


@lower_builtin(len, SequenceType)
def _length(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return load_fixed(builder, arguments[0], 0)


@lower_builtin(operator.getitem, SequenceType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    offset = _offset(context, builder, signature, arguments)
    return _load_item(builder, signature.args[0], arguments[0], offset)


@lower_builtin(operator.setitem, SequenceType, types.Integer, PointerType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    offset = _offset(context, builder, signature, arguments)
    builder.store(arguments[2], slot(builder, arguments[0], offset, cgutils.voidptr_t))
    return context.get_dummy_value()


@lower_builtin("getiter", SequenceType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = cgutils.alloca_once(builder, WORD)
    builder.store(WORD(0), index)
    return cgutils.make_anonymous_struct(builder, [arguments[0], index])


@lower_builtin("iternext", _IteratorType)
@iternext_impl(RefType.BORROWED)
def _next(_: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    block, place = (builder.extract_value(arguments[0], member) for member in (0, 1))
    index = builder.load(place)
    more = builder.icmp_signed("<", index, load_fixed(builder, block, 0))
    result.set_valid(more)
    with builder.if_then(more):
        following = builder.add(index, WORD(1))
        result.yield_(_load_item(builder, signature.args[0].sequence, block, following))
        builder.store(following, place)
