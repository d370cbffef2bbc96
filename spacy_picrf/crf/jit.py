"""How kernels are compiled: lazily, free of the GIL, and cached where a cache can be written."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

# Kernels never allocate, so they need no reference counting, whose atomic operations would cost
# more than the arithmetic of a short sentence. There is no fastmath: the order of every sum is
# written out, so a seed always gives the same model and a NaN stays detectable.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _OptionalCache(caching.FunctionCache):
    """A cache that is unreadable, or on a full disk, costs a compilation but not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, SciPy's BLAS included, which takes as
        # long as loading a model. A compiled kernel needs only the runtime's symbols.
        rtsys.initialize(target_context)
        load: Any = getattr(self, "_load_overload", super().load_overload)
        with suppress(OSError):
            return load(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            # The index is written first, and may now name the code of an older version.
            with suppress(OSError):
                self.flush()


def _cache_for(function: Callable[..., Any]) -> _OptionalCache | None:
    with suppress(RuntimeError):  # a read-only install with no home folder has no place for a cache
        return _OptionalCache(function)
    return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = _cache_for(function) or compiled._cache
    return compiled


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine that is copied into its callers. Unlike any other, it may return a slice.

    It serves inner loops, and long chains of calls: LLVM compiles all that lies below a subroutine
    once more for each level above it.
    """
    return numba.njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


class _CompilationNotice(event.Listener):
    """Explains the pause of a first run, once."""

    def __init__(self) -> None:
        self.shown = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not self.shown and (function.__module__ or "").startswith("spacy_picrf."):
            self.shown = True
            is_kept = _cache_for(function) is not None
            outlook = "later runs reuse them" if is_kept else "set NUMBA_CACHE_DIR to keep them"
            print(f"spacy_picrf: compiling kernels; {outlook}", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
