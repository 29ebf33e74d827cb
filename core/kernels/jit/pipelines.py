"""How much of LLVM's work a kernel gets. numba would do all of it for each."""

import re
from typing import Any

from llvmlite import binding
from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from shopsearch.core.kernels.jit.pointers import add_trampoline

# Longer kernels are left to LLVM: copying them to every call makes compiling slow, for little gain.
_INLINE_LENGTH = 500
_CALLEE = re.compile(r'call i32 @"?([^("]+)')
_lengths: dict[str, int] = {}


def _inlined_length(module: Any, name: str) -> int:
    """The instructions that a call becomes, those of its own calls included; 0 if it stays one."""
    if name not in _lengths:
        _lengths[name] = 0  # it may call itself
        text = str(module.get_function(name))
        callees = (_inlined_length(module, callee) for callee in _CALLEE.findall(text))
        length = text.count("\n  ") + sum(callees)
        _lengths[name] = length if length < _INLINE_LENGTH else 0
    return _lengths[name]


class _EntryLibrary(JITCodeLibrary):
    """Of a kernel that Python or a pointer calls."""

    is_checked = False
    """Bounds-checked code is for finding faults, so it gets only a light optimization."""

    bound_count: int | None = None
    """If it is for a callable field, how many of its arguments that binds."""

    def add_ir_module(self, module: Any) -> None:
        if self.bound_count is not None:
            (own,) = (one for one in module.functions if one.blocks and not one.linkage)
            add_trampoline(own, self.bound_count)
        super().add_ir_module(module)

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
            for function in self._final_module.functions:
                if function.linkage == binding.Linkage.linkonce_odr:
                    function.linkage = "internal"  # so one that is called once is inlined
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
                if not self.is_checked and _inlined_length(module, function.name):
                    function.add_function_attribute("alwaysinline")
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
        library.bound_count = function.bound_count
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


class InnerCompiler(EntryCompiler):
    _library = _InnerLibrary
