"""numba's compiler, less the work that kernels do not need.

This builds on numba's internals. `jit` does without it if they have moved.
"""

import gc
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class KernelCompiler(Compiler):
    """Pauses the garbage collector, which would search the compiler's objects again and again."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if was_enabled:
                gc.enable()


class SubroutineCompiler(Compiler):
    """Stops at the code that a kernel links in.

    numba would optimise a subroutine with all that it calls, and make machine code of it. That code
    never runs, since each kernel takes a copy through both steps again.
    """

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        if library.fits_numba():
            self.state.library = library
        return super().compile_extra(func)


class _LinkOnlyLibrary(JITCodeLibrary):
    def fits_numba(self) -> bool:
        """Whether this version has the private parts that are used or replaced here."""
        methods = "_optimize_final_module", "_get_module_for_linking", "_ensure_finalized"
        return hasattr(self, "_final_module") and all(hasattr(JITCodeLibrary, m) for m in methods)

    def _optimize_final_module(self) -> None:
        self._for_kernels = self._final_module.clone()
        _set_linkage(self._for_kernels, Linkage.linkonce_odr)  # which may be linked in twice
        _set_linkage(self._final_module, Linkage.available_externally)  # which gets no machine code

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_kernels


def _set_linkage(module: Any, linkage: Linkage) -> None:
    for function in module.functions:
        is_local = function.linkage in (Linkage.internal, Linkage.private)
        if not (is_local or function.is_declaration):
            function.linkage = linkage
