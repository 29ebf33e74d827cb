"""How much of LLVM's work a kernel gets. numba would do all of it for each."""

from typing import Any

from llvmlite import binding
from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _EntryLibrary(JITCodeLibrary):
    """Of a kernel that Python or a pointer calls."""

    is_checked = False
    """Bounds-checked code is for finding faults, so it gets only a light optimization."""

    def _effort(self) -> dict[str, Any]:
        return {"opt": min(config.OPT, 1), "loop_vectorize": False} if self.is_checked else {}

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(**self._effort())
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if not self.is_checked:
            super()._optimize_final_module()
            return
        passes, builder = self._codegen._module_pass_manager(**self._effort())
        passes.run(self._final_module, builder)


class _InnerLibrary(_EntryLibrary):
    """A kernel that only kernels call is optimized within them, and has no machine code itself."""

    def _optimize_final_module(self) -> None:
        module = self._final_module
        names = [variable.name for variable in module.global_variables]
        if any("unresolved" in name for name in names):  # mutual recursion needs an address
            super()._optimize_final_module()
            return
        self._finalize_dynamic_globals()
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        self._shared_module = module
        # numba stores an address in these, so they must exist.
        kept = (f'@"{name}" = common global ptr null' for name in names if "NumbaEnv" in name)
        stub = "\n".join([str(self._codegen._create_empty_module(self.name)), *kept])
        self._final_module: Any = binding.parse_assembly(stub)
        self._final_module.name = module.name


class EntryCompiler(Compiler):
    _library: type[_EntryLibrary] = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        library = self._library(self.state.targetctx.codegen(), function.__qualname__)
        library.is_checked = bool(self.state.flags.boundscheck)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


class InnerCompiler(EntryCompiler):
    _library = _InnerLibrary
