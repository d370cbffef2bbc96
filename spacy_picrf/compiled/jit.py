"""How kernels are compiled: lazily, free of the GIL, and cached where a cache can be written."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from .fingerprint import read_sources, source_digest

if numba.config.DISABLE_JIT:
    raise ImportError(
        "spacy_picrf cannot run with numba's compiler turned off. Unset NUMBA_DISABLE_JIT."
    )


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of numba's private options that this version has. They only save time."""
    try:
        from numba.core.registry import cpu_target

        return {name: value for name, value in options.items() if hasattr(cpu_target.options, name)}
    except (ImportError, AttributeError):
        return {}


def _compilers() -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that choose a quicker compiler, for a kernel and for a subroutine."""
    try:
        from .compilers import KernelCompiler, SubroutineCompiler
    except ImportError:
        return {}, {}
    return {"pipeline_class": KernelCompiler}, {"pipeline_class": SubroutineCompiler}


_FOR_KERNELS, _FOR_SUBROUTINES = _compilers()
# Kernels never allocate, so they need no reference counting, whose atomic operations would cost
# more than the arithmetic of a short sentence. There is no fastmath: the order of every sum is
# written out, so a seed always gives the same model and a NaN stays detectable.
_OPTIONS = {"nogil": True, "error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_SUBROUTINE_OPTIONS = {**_OPTIONS, **_FOR_SUBROUTINES, **_if_known(no_cpython_wrapper=True)}
_INLINED_OPTIONS = {**_SUBROUTINE_OPTIONS, "inline": "always"}


def _compiled(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    read_sources(function)
    return numba.njit(**options)(function)


def _cache_for(function: Callable[..., Any]) -> Any:
    from .kernel_cache import KernelCache

    return KernelCache(function, f"{source_digest(__name__)} {_OPTIONS}")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled = _compiled(function, {**_OPTIONS, **_FOR_KERNELS})
    # There may be no folder to write to, or numba's internals may have moved. Each process then
    # compiles for itself, since numba's own cache would run old kernels after an upgrade.
    with suppress(Exception):
        compiled._cache = _cache_for(function)
    return compiled


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return _compiled(function, _SUBROUTINE_OPTIONS)


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine that is copied into its callers. Unlike any other, it may return a slice.

    It serves inner loops. Each call is compiled anew, so a long function is better a subroutine.
    """
    return _compiled(function, _INLINED_OPTIONS)


def _cache_fault(function: Callable[..., Any]) -> str | None:
    """What to do if the function's compiled code cannot be kept, and otherwise None."""
    try:
        is_writable = _cache_for(function).is_writable
    except RuntimeError:  # a read-only install with no home folder
        is_writable = False
    except Exception:
        return f"they cannot be kept with numba {numba.__version__}, so upgrade spacy_picrf"
    return None if is_writable else "set NUMBA_CACHE_DIR to a writable folder to keep them"


def require_cache() -> None:
    """Raise a ValueError unless compiled kernels can be kept for later runs."""
    if fault := _cache_fault(require_cache):
        raise ValueError(f"The compiled kernels would be lost: {fault}.")


class _CompilationNotice(event.Listener):
    """Explains the pause of a first run, once."""

    def __init__(self) -> None:
        self.shown = False

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if not self.shown and (function.__module__ or "").startswith("spacy_picrf."):
            self.shown = True
            advice = _cache_fault(function) or "later runs reuse them"
            print(f"spacy_picrf: compiling kernels; {advice}", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
