"""One pass over a pool of texts, for the command and the function alike."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ...records import Record
from ...support.progress import progress
from ...support.threads import usable_cores
from ..tagging.streaming import in_batches
from ..tagging.workers import map_batches
from .profiles import Profiler, Profiles
from .shortlist import Shortlist, Skip

_BATCHES_ALONE = 100  # a few seconds of work, which is what starting processes costs
_MOST_PROCESSES = 4  # The one that reads and ranks cannot keep up with more.


class Selection(NamedTuple):
    """The chosen texts, best first and not yet tagged, with counts of the pool."""

    records: list[Record]
    n_texts: int
    skipped: Counter[Skip]

    def describe(self) -> str:
        lines = [f"Chose {len(self.records):,} of {self.n_texts:,} texts."]
        lines += [f"Skipped, {each.value}: {n:,}" for each in Skip if (n := self.skipped[each])]
        return "\n".join(lines)


def choose(
    profiler: Profiler,
    pool: Iterable[Record],
    count: int,
    annotated: Iterable[Record],
    n_process: int | None,
    verbose: bool = True,
) -> Selection:
    """The `count` texts most worth annotating. With no `n_process`, the pool's size decides."""
    shortlist = Shortlist(count)
    for batch in in_batches(annotated):
        shortlist.exclude(profiler(batch))
    batches = in_batches(progress(pool, "Scoring") if verbose else pool)
    for batch, profiles in _profiled(batches, profiler, n_process):
        shortlist.consider(batch, profiles)
    records = shortlist.best()
    if len(records) < count:
        warnings.warn(
            f"{count:,} texts were asked for, but the pool has only {len(records):,} to choose "
            f"from: it holds {shortlist.n_texts:,}, of which {shortlist.skipped.total():,} were "
            "skipped.",
            stacklevel=3,
        )
    return Selection(records, shortlist.n_texts, shortlist.skipped)


def _profiled(
    batches: Iterator[list[Record]], own: Profiler, n_process: int | None
) -> Iterator[tuple[list[Record], Profiles]]:
    if n_process is None:
        yield from map_batches(lambda: own, islice(batches, _BATCHES_ALONE), 1)
        if (following := next(batches, None)) is None:
            return
        batches, n_process = chain([following], batches), min(usable_cores(), _MOST_PROCESSES)
    yield from map_batches(own.new_copy if n_process > 1 else lambda: own, batches, n_process)
