"""The `select` command."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..corpus import CorpusError, CorpusWarning, Reading, Record, read
from ..workflows.loading import stream_records
from ..workflows.tagging import NamedPipelineTagger, in_batches
from .text_job import TextJob, with_text_job

_ROW_PER_ENTITY = ("csv", "xlsx", "parquet")


@with_text_job
def select(
    job: TextJob,
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="How many texts to choose.")],
    annotated: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="DATA",
            help="A corpus whose texts, and their near-duplicates, are not to be chosen. "
            "May be repeated. The model's training texts are skipped without it.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the hashes that compare texts.")] = 0,
    n_process: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="The number of processes that score texts.",
            show_default="one, and for a large pool up to four",
        ),
    ] = None,
) -> None:
    """Choose the texts most worth annotating, and write them tagged, best first."""
    from ..workflows.selection import Profiler, choose  # loads numba

    job.protect([*(annotated or ())])
    readings = [read(path) for path in annotated or ()]
    new_tagger = partial(NamedPipelineTagger, job.model, job.code, job.tag_options)
    profiler = Profiler(new_tagger, seed)
    profiler.tagger([Record("A trial.")])  # What would fail after a long pool fails now.
    done = (record for reading in readings for record in _texts_of(reading))
    selection = choose(profiler, job.texts, count, done, n_process)
    typer.echo(selection.describe(), err=True)
    tagged = [each for batch in in_batches(selection.records) for each in profiler.tagger(batch)]
    if job.format in _ROW_PER_ENTITY and (n_empty := sum(not each.entities for each in tagged)):
        warnings.warn(
            f"The {job.format} format has a row for each entity, so it leaves out the chosen texts "
            f"in which none was found ({n_empty:,}). Write .jsonl to have them all.",
            CorpusWarning,
            stacklevel=1,
        )
    job.write(tagged)


def _texts_of(reading: Reading) -> Iterator[Record]:
    try:
        yield from stream_records(reading)
    except CorpusError as error:
        raise CorpusError(
            f"--annotated {error} (If it needs a flag to be read, give that to `convert`, and "
            "name the result here.)"
        ) from None
