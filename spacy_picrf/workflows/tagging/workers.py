"""Work on a stream of batches, in order and in bounded memory, on one core or several."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from functools import cache
from typing import Any, TypeVar

B = TypeVar("B")
R = TypeVar("R")


def map_batches(
    new_worker: Callable[[], Callable[[B], R]], batches: Iterable[B], n_process: int
) -> Iterator[tuple[B, R]]:
    """Each batch with its result. Each process calls `new_worker` once, so it must pickle.

    Unlike the workers of `nlp.pipe`, these can drop their words, and send back no Docs.
    """
    if n_process > 1:
        return _in_processes(new_worker, batches, n_process)
    worker = new_worker()
    return ((batch, worker(batch)) for batch in batches)


def map_in_threads(
    work: Callable[[B], R], batches: Iterable[B], n_threads: int
) -> Iterator[tuple[B, R]]:
    """As `map_batches`, for work that is mostly in kernels, which let other threads run."""
    if n_threads == 1:
        yield from ((batch, work(batch)) for batch in batches)
        return
    with ThreadPoolExecutor(n_threads) as workers:
        yield from _in_order(workers, work, batches, n_threads)


def _in_order(
    workers: Executor, work: Callable[[B], R], batches: Iterable[B], n_workers: int
) -> Iterator[tuple[B, R]]:
    pending: deque[tuple[B, Future[R]]] = deque()
    for batch in batches:
        pending.append((batch, workers.submit(work, batch)))
        while pending and (len(pending) > 2 * n_workers or pending[0][1].done()):
            oldest, future = pending.popleft()
            yield oldest, future.result()
    for batch, future in pending:
        yield batch, future.result()


def _in_processes(
    new_worker: Callable[[], Callable[[B], R]], batches: Iterable[B], n_process: int
) -> Iterator[tuple[B, R]]:
    context = multiprocessing.get_context("spawn")  # A fork is unsafe beside tqdm's thread.
    try:
        with ProcessPoolExecutor(n_process, context, _start, (new_worker,)) as workers:
            yield from _in_order(workers, _work, batches, n_process)
    except BrokenExecutor:
        raise OSError("A worker died, perhaps for lack of memory. Lower --n-process.") from None


_own_worker: Callable[[], Callable[[Any], Any]]  # in a worker's process


def _start(new_worker: Callable[[], Callable[[Any], Any]]) -> None:
    """The worker is made with the first batch, since an error here would lose its message."""
    global _own_worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _own_worker = cache(new_worker)


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, which would wait for a batch for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(batch: Any) -> Any:
    return _own_worker()(batch)
