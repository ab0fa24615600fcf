"""LLVM's part of compiling a kernel, cut down to the passes that pay.

Numba optimises every function and turns it into machine code, and then does both again inside each
caller. Here a function that only kernels call is just tidied, and the whole is optimised once.
"""

from typing import Any

from llvmlite import binding
from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Level 3 and unrolled loops take LLVM longer, and hardly change the speed of a search.
_HIGHEST_LEVEL = 2


class _Library(JITCodeLibrary):
    def _builder(self) -> Any:
        options = binding.create_pipeline_tuning_options(min(_HIGHEST_LEVEL, int(config.OPT)))
        options.loop_vectorization = bool(config.LOOP_VECTORIZE)
        options.loop_unrolling = options.loop_interleaving = False
        return binding.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_refprune_pass()
        passes.run(module, self._builder())

    def _optimize_final_module(self) -> None:
        builder = self._builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _LinkOnlyLibrary(_Library):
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


class OuterCompiler(Compiler):
    """For a function that is called from Python, or by its address."""

    library = _Library

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(OuterCompiler):
    """For a function that only compiled code calls. It gets no machine code of its own."""

    library = _LinkOnlyLibrary
