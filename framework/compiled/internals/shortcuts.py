"""Short cuts through Numba's typing and lowering, for the few steps that most kernels consist of.

Arithmetic on numbers, `min`, `max`, `int`, and reading or writing an item of an array mean the
same as in Numba, but take a fraction of its time to compile. All else goes Numba's own way.
"""

import operator
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes

_NUMBERS = (types.Integer, types.Float)
_ARITHMETIC = "add sub mul truediv floordiv mod and_ or_ xor lshift rshift lt le gt ge eq ne"
_OPERATORS = {getattr(operator, name) for name in _ARITHMETIC.split()}


def _are_numbers(kinds: Any) -> bool:
    return all(isinstance(kind, _NUMBERS) for kind in kinds)


def _simple_call(function: Any, kinds: Any) -> Any:
    """The builtin, if this is `min` or `max` of several numbers or `int` of one; else `None`."""
    builtin = function.typing_key if isinstance(function, types.Function) else None
    fits = len(kinds) == 1 if builtin is int else builtin in (min, max) and len(kinds) > 1
    return builtin if fits and _are_numbers(kinds) else None


def _is_elementary(function: Any, kinds: Any) -> bool:
    """Whether this is an operator or a builtin on numbers, or takes an array's item or length."""
    key = function.typing_key if isinstance(function, types.Function) else function
    if key in (len, operator.getitem, operator.setitem) and isinstance(kinds[0], types.Array):
        return _are_numbers(item for kind in kinds[1:] for item in _items(kind))
    builtin = key in (bool, abs, range) or getattr(key, "__module__", None) == "_operator"
    return builtin and all(isinstance(kind, (*_NUMBERS, types.Boolean)) for kind in kinds)


def _items(kind: Any) -> tuple[Any, ...]:
    return tuple(kind) if isinstance(kind, types.BaseTuple) else (kind,)


class _Typing:
    """Stands for Numba's typing context, and remembers the types of operators' results."""

    known: dict[Any, Any] = {}  # noqa: RUF012

    def __init__(self, context: Any) -> None:
        self.context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        if not keywords and (builtin := _simple_call(function, kinds)):
            plain = [types.unliteral(kind) for kind in kinds]
            result = self.context.unify_types(*plain)
            if builtin is int and isinstance(result, types.Float):
                result = types.intp
            return result(*plain)
        if keywords or not _is_elementary(function, kinds):
            return self.context.resolve_function_type(function, kinds, keywords)
        if (key := (function, *kinds)) not in self.known:
            self.known[key] = self.context.resolve_function_type(function, kinds, keywords)
        return self.known[key]


class _Lower(Lower):
    def delvar(self, name: str) -> None:
        # Only what counts references needs releasing.
        if self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo():
            super().delvar(name)

    def lower_binop(self, kind: Any, step: Any, function: Any) -> Any:
        signature = self.fndesc.calltypes[step]
        if function not in _OPERATORS or not _are_numbers(signature.args):
            return super().lower_binop(kind, step, function)
        values = self._loaded((step.lhs, step.rhs), signature.args)
        result = self.context.get_function(function, signature)(self.builder, values)
        return self.context.cast(self.builder, result, signature.return_type, kind)

    def _lower_call_normal(self, function: Any, step: Any, signature: Any) -> Any:
        builtin = _simple_call(function, signature.args)
        if builtin is None or step.kws:
            return super()._lower_call_normal(function, step, signature)
        values = self.fold_call_args(function, signature, step.args, step.vararg, step.kws)
        kind, result = signature.args[0], values[0]
        for other, value in zip(signature.args[1:], values[1:], strict=True):
            both = self.context.typing_context.unify_types(kind, other)
            result = self.context.cast(self.builder, result, kind, both)
            value, kind = self.context.cast(self.builder, value, other, both), both
            compare = operator.lt if builtin is min else operator.gt
            beats = self.context.get_function(compare, types.boolean(both, both))
            result = self.builder.select(beats(self.builder, (value, result)), value, result)
        return self.context.cast(self.builder, result, kind, signature.return_type)

    def lower_getitem(self, kind: Any, step: Any, array: Any, index: Any, signature: Any) -> Any:
        if (address := self._item_address(array, index)) is None:
            return super().lower_getitem(kind, step, array, index, signature)
        item = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, item, address)
        return self.context.cast(self.builder, value, item, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        number = isinstance(self.typeof(value.name), (*_NUMBERS, types.Boolean))
        if not number or (address := self._item_address(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        item = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, item, *self._loaded([value], [item]), address)

    def _item_address(self, array: ir.Var, index: ir.Var) -> Any:
        """Emit where one number of a contiguous array lies; `None` for any other indexing."""
        kind, given = self.typeof(array.name), self.typeof(index.name)
        axes = _items(given)
        if (
            self.context.enable_boundscheck
            or type(kind) is not types.Array
            or (kind.layout, kind.aligned, kind.ndim) != ("C", True, len(axes))
            or not isinstance(kind.dtype, (*_NUMBERS, types.Boolean))
            or not all(isinstance(axis, types.Integer) for axis in axes)
        ):
            return None
        builder, model = self.builder, self.context.data_model_manager[kind]
        whole, places = self.loadvar(array.name), self.loadvar(index.name)
        places = [places] if given in axes else cgutils.unpack_tuple(builder, places, len(axes))
        offset = None
        for number, (axis, place) in enumerate(zip(axes, places, strict=True)):
            length = builder.extract_value(whole, [model.get_field_position("shape"), number])
            place = self.context.cast(builder, place, axis, types.intp)
            if axis.signed:
                from_end = builder.add(place, length)
                place = builder.select(cgutils.is_neg_int(builder, place), from_end, place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(model.get(builder, whole, "data"), [offset or cgutils.intp_t(0)])

    def _loaded(self, variables: Any, kinds: Any) -> list[Any]:
        return [
            self.context.cast(self.builder, self.loadvar(each.name), self.typeof(each.name), kind)
            for each, kind in zip(variables, kinds, strict=True)
        ]


@register_pass(mutates_CFG=True, analysis_only=False)
class QuickTyping(NopythonTypeInference):
    _name = "shuntlab_typing"

    def run_pass(self, state: Any) -> Any:
        context, state.typingctx = state.typingctx, _Typing(state.typingctx)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context


@register_pass(mutates_CFG=True, analysis_only=False)
class QuickLowering(NativeLowering):
    _name = "shuntlab_lowering"
    lowering_class = _Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class ClosuresIfAny(InlineClosureLikes):
    _name = "shuntlab_closures"

    def run_pass(self, state: Any) -> Any:
        steps = {step.op for block in state.func_ir.blocks.values() for step in block.find_exprs()}
        wanted = steps & {"make_function", "build_list"} or "reduce" in state.func_id.code.co_names
        return bool(wanted) and super().run_pass(state)


@register_pass(mutates_CFG=True, analysis_only=False)
class ArrayExpressionsIfAny(NopythonRewrites):
    _name = "shuntlab_rewrites"

    def run_pass(self, state: Any) -> Any:
        made = (
            signature.return_type
            for step, signature in state.calltypes.items()
            if signature and "getitem" not in getattr(step, "op", "getitem")
        )
        wanted = any(isinstance(kind, types.Array) for kind in made) or any(
            isinstance(kind, types.Record | types.LiteralStrKeyDict)
            for kind in state.typemap.values()
        )
        return wanted and super().run_pass(state)


QUICKER = {
    InlineClosureLikes: ClosuresIfAny,
    NopythonTypeInference: QuickTyping,
    NopythonRewrites: ArrayExpressionsIfAny,
    NativeLowering: QuickLowering,
}
