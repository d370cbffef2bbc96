"""Work that a second thread does ahead of time, and costly values that threads share."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_CORES = 8
_SHARED: ContextVar[tuple[dict[Hashable, Any], threading.Lock] | None]
_SHARED = ContextVar("shared", default=None)


def usable_cores() -> int:
    """How many threads or processes to run by default. More would gain little, and cost memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_CORES)


def results_of(work: Callable[[int], T], numbers: range, n_threads: int) -> list[T]:
    """`work` of each number, in order. `n_threads` of them run at once."""
    if n_threads == 1:
        return [*map(work, numbers)]
    with ThreadPoolExecutor(n_threads) as pool:
        return list(pool.map(work, numbers))


def made_ahead(items: Iterator[T]) -> Iterator[T]:
    """The items, each made on a second thread while the caller uses the one before."""
    with ThreadPoolExecutor(1) as pool:
        item = next(items, None)
        while item is not None:
            following = pool.submit(lambda: next(items, None))
            yield item
            item = following.result()


@contextmanager
def sharing() -> Iterator[None]:
    """A block in which `made_once` keeps its values, also for threads that copy the context."""
    token = _SHARED.set(_SHARED.get() or ({}, threading.Lock()))
    try:
        yield
    finally:
        _SHARED.reset(token)


def made_once(key: Hashable, make: Callable[[], T]) -> T:
    """What `make` returns. Within `sharing`, it is called once for each key."""
    if (shared := _SHARED.get()) is None:
        return make()
    values, lock = shared
    with lock:
        if key not in values:
            values[key] = make()
        return values[key]
