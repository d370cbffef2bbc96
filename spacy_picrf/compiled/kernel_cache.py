"""Compiled kernels on disk. A file that is stale, damaged or unwritable costs one compilation.

This builds on numba's internals. `jit` does without it if they have moved.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

from ..support.files import replacing
from .fingerprint import fingerprint, source_digest

_CHECKSUM_BYTES = 32
_LOCATORS: Any = caching.CompileResultCacheImpl._locator_classes  # NUMBA_CACHE_DIR comes first


class _ReadOnlyLocator(_LOCATORS[0]):
    """Finds kernels under NUMBA_CACHE_DIR, which numba passes over if it cannot be written."""

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).stat()


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [*_LOCATORS, _ReadOnlyLocator]


class KernelCache(caching.FunctionCache):
    """One file for each signature, in the folder that numba chooses.

    A file starts with a checksum of the kernel's source and the rest of the file. It is checked
    before anything is unpickled, since LLVM ends the process when given damaged code.
    """

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any], build: str) -> None:
        """`build` stands for how the function is compiled."""
        super().__init__(function)
        self._function = function
        self._build = build + source_digest(__name__)
        self.is_writable = not isinstance(self._impl.locator, _ReadOnlyLocator)
        self._folders = [self.cache_path]
        if read_only := _ReadOnlyLocator.from_function(function, inspect.getfile(function)):
            self._folders.append(read_only.get_cache_path())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for folder in self._folders:
            with suppress(Exception):
                content = Path(folder, self._file_name(sig, target_context.codegen())).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == self._checksum(sig, code):
                    _prepare_to_run(target_context)
                    return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(data):
                code = serialize.dumps(self._impl.reduce(data))
                with replacing(Path(self.cache_path, self._file_name(sig, data.codegen))) as draft:
                    draft.write_bytes(self._checksum(sig, code) + code)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        """New code takes the place of old, but installs that share a folder have a file each."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        target = repr([sig, codegen.magic_tuple(), versions])
        module = self._function.__module__.rpartition(".")[2]
        variant = hashlib.sha256(target.encode()).hexdigest()[:16]
        return f"{module}.{self._function.__name__}.{variant}.nbc"

    def _checksum(self, sig: Any, code: bytes) -> bytes:
        source = fingerprint(self._function, _named_tuples_in(getattr(sig, "args", sig)))
        return hashlib.sha256(f"{self._build} {sig} {source}".encode() + code).digest()


def _named_tuples_in(types: Iterable[Any]) -> Iterator[type]:
    for each in types:
        if isinstance(each, numba.types.BaseNamedTuple):
            yield each.instance_class
        if isinstance(each, numba.types.BaseTuple):
            yield from _named_tuples_in(each)


def _prepare_to_run(target_context: Any) -> None:
    try:
        # A compiled kernel needs only the runtime's symbols.
        from numba.core.runtime import rtsys

        rtsys.initialize(target_context)
    except (ImportError, AttributeError, TypeError):
        # This imports all that numba can compile, which takes as long as loading a model.
        target_context.refresh()
