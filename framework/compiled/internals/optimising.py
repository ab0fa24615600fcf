"""LLVM's part of compiling a kernel, cut down to the passes that pay.

Numba optimises every function and turns it into machine code, and then does both again inside each
caller. Here a function that only kernels call is just tidied, and the whole is optimised once.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core import config
from numba.core.cgutils import normalize_ir_text
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from .shortcuts import QUICKER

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

    def _link_callees(self, module: Any) -> None:
        """Link each function that this one reaches once, where Numba links at every level."""
        reached: dict[Any, None] = {}

        def visit(caller: Any) -> None:
            for callee in caller._linking_libraries:
                if callee not in reached:
                    if isinstance(callee, _LinkOnlyLibrary):
                        visit(callee)
                    reached[callee] = None

        visit(self)
        # Callers first, since the linker leaves out what is not yet called.
        for callee in reversed(reached):
            self._reload_init.update(callee._reload_init)
            alone = isinstance(callee, _LinkOnlyLibrary)
            module.link_in(
                callee._final_module if alone else callee._get_module_for_linking(), True
            )

    def finalize(self) -> None:
        self._link_callees(self._final_module)
        self._linking_libraries.clear()
        super().finalize()


class _LinkOnlyLibrary(_Library):
    # Numba stores each function's environment, for calls into Python, in a global. Few need one.
    _environment = ""

    def add_ir_module(self, module: Any) -> None:
        text = str(module)
        for name in [name for name in module.globals if "NumbaEnv" in name]:
            if text.count(name) > 1:
                self._environment += f'@"{name}" = common global ptr null\n'
            else:
                text = text.replace(str(module.globals[name]), "")
        self.add_llvm_module(binding.parse_assembly(normalize_ir_text(text)))

    @property
    def codegen(self) -> Any:
        unasked = self._finalized and not self._environment
        return SimpleNamespace(set_env=lambda *_: None) if unasked else self._codegen

    def finalize(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        if self._environment:
            self._codegen._add_module(binding.parse_assembly(self._environment))
            self._finalize_specific()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a caller that Numba compiles in its own way."""
        module = self._final_module.clone()
        self._link_callees(module)
        return module

    def get_pointer_to_function(self, _: str) -> int:
        self._ensure_finalized()
        return 0


class OuterCompiler(Compiler):
    """For a function that is called from Python, or by its address."""

    library = _Library

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(QUICKER.get(step, step), text) for step, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(OuterCompiler):
    """For a function that only compiled code calls. It gets no machine code of its own."""

    library = _LinkOnlyLibrary
