"""Training several copies of a pipeline at once.

They run in threads: the kernels release the GIL, and threads need neither a main guard nor user
code that can be pickled.
"""

import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import copy_context
from copy import deepcopy
from typing import Any, NamedTuple

from spacy.language import Language
from tqdm import tqdm

from ...components.calibration import Calibration
from ...support.threads import sharing, usable_cores


class Job(NamedTuple):
    """Work for a copy of `nlp`, which will train the components with these names."""

    nlp: Language
    names: Sequence[str]
    work: Callable[[Language], Any]


def run_on_copies(
    jobs: Sequence[Job], n_process: int = -1, *, title: str, verbose: bool = True
) -> list[Any]:
    """What each job returns. `n_process` run at once, or with -1 one on each core."""
    if n_process == -1:
        n_process = usable_cores()
    if n_process < 1:
        raise ValueError(f"The number of processes must be at least 1, or -1, not {n_process}.")
    lock = threading.Lock()

    def run(job: Job) -> Any:
        with lock:
            copy = _copy_to_train(job.nlp, job.names)
        return job.work(copy)

    hidden = None if verbose else True  # None shows it on a terminal only
    with (
        sharing(),
        _each_warning_once(),
        tqdm(desc=title, total=len(jobs), unit=" models", leave=False, disable=hidden) as bar,
        ThreadPoolExecutor(n_process) as pool,
    ):
        futures = [pool.submit(copy_context().run, run, job) for job in jobs]
        try:
            for future in as_completed(futures):
                future.result()
                bar.update()
        finally:  # An error or Ctrl-C need not wait for the jobs that have not begun.
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _copy_to_train(nlp: Language, names: Sequence[str]) -> Language:
    copy = deepcopy(nlp)
    for name in names:  # Training would discard it with a warning, which is not about `nlp`.
        copy.get_pipe(name).calibration = Calibration()  # type: ignore[attr-defined]
    return copy


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Hold warnings back, and give one of each kind. Every fold has them, with its own counts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    kinds = {}
    for each in sorted(caught, key=lambda each: (len(str(each.message)), str(each.message))):
        first_sentence = str(each.message).partition(". ")[0]
        kinds[re.sub(r"\d[\d,]*", "", first_sentence)] = each
    for each in kinds.values():
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
