"""Kernels that only other kernels call get no machine code of their own.

numba optimizes each function with all its callees and emits it, and then does so again in every
caller. Here that work is left to the kernels that Python or a pointer calls.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InnerLibrary(JITCodeLibrary):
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


class InnerCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _InnerLibrary(codegen, function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
