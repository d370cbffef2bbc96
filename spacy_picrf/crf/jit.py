"""How kernels are compiled: lazily, free of the GIL, and cached where a cache can be written."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

# Kernels never allocate, so they need no reference counting, whose atomic operations would cost
# more than the arithmetic of a short sentence. There is no fastmath: the order of every sum is
# written out, so a seed always gives the same model and a NaN stays detectable.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # a read-only install with no home folder has no place for a cache
        return numba.njit(**_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine of an inner loop. Unlike any other, it may return a slice of an array."""
    return numba.njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


class _CompilationNotice(event.Listener):
    """Explains the pause of a first run, once."""

    def __init__(self) -> None:
        self.shown = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.shown and module.startswith("spacy_picrf."):
            self.shown = True
            print("spacy_picrf: compiling kernels; later runs reuse them", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
