"""Quicker compiling of functions that only other kernels call.

Numba optimises every function and turns it into machine code, and then does both again inside
each caller. Such a function needs neither by itself.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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
        return super().compile_extra(function)


LINK_ONLY = {"pipeline_class": _LinkOnlyCompiler, "no_cpython_wrapper": True}
"""Options for `numba.njit`."""
