"""What a component knows of the words that it has tagged, kept from call to call."""

import os
import threading
import weakref

from ..text.words import WordTypes

_USUAL_BYTES = 64 << 20
# With many labels a word takes kilobytes, and a cache that is dropped too soon saves nothing.
_FEWEST_WORDS, _MOST_BYTES = 30_000, 256 << 20
_LIVING: "weakref.WeakSet[WordCache]" = weakref.WeakSet()


class WordCache:
    """Lends its word types to one `with` block at a time, and drops them when they grow large."""

    def __init__(self) -> None:
        self._types, self._lock = WordTypes(), threading.Lock()
        _LIVING.add(self)

    def __enter__(self) -> WordTypes:
        self._lock.acquire()
        return self._types

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        types = self._types
        most = _MOST_BYTES if len(types) <= _FEWEST_WORDS else _USUAL_BYTES
        if error or types.n_bytes > most:  # An error may leave a table half filled.
            self._types = WordTypes()
        self._lock.release()


def _unlock_all() -> None:
    """A forked child inherits locks, but not the threads that would release them."""
    for cache in _LIVING:
        if cache._lock.locked():
            cache._types, cache._lock = WordTypes(), threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_all)
