"""Quicker compiling of functions that only other kernels call.

Numba optimises every function and turns it into machine code, and then does both again inside
each caller. Such a function needs neither by itself.
"""

import gc
from contextlib import suppress
from typing import Any

from llvmlite import binding
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import NumbaError

_NUMBER_CONSTANTS = (types.IntegerLiteral, types.BooleanLiteral)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        # Numba stores each function's environment in a global, which must exist in memory.
        names = (variable.name for variable in self._final_module.global_variables)
        text = "".join(f'@"{n}" = common global ptr null\n' for n in names if "NumbaEnv" in n)
        self._codegen._add_module(binding.parse_assembly(text))
        self._finalize_specific()
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        # Compiling makes millions of objects, and each collection would look at them all.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


LINK_ONLY = {"pipeline_class": _LinkOnlyCompiler, "no_cpython_wrapper": True}
"""Options for `numba.njit`."""


def share_among_constants(dispatcher: Any) -> None:
    """Compile once for `f(0)`, `f(1)` and `f(n)`, where Numba would compile for each constant."""
    exact_template = dispatcher.get_call_template

    def template(arguments: Any, keywords: Any) -> Any:
        widened = tuple(
            types.unliteral(kind) if isinstance(kind, _NUMBER_CONSTANTS) else kind
            for kind in arguments
        )
        if widened != tuple(arguments):
            # A function may need the constant itself, say to index a tuple of mixed types.
            with suppress(NumbaError):
                return exact_template(widened, keywords)
        return exact_template(arguments, keywords)

    dispatcher.get_call_template = template
