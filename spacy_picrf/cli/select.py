"""The `select` command."""

import inspect
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..corpus import CorpusError, CorpusWarning, Reading
from ..records import Record
from ..workflows.pipelines.loading import stream_records
from ..workflows.tagging.streaming import in_batches, load_tagger
from .options import Reader, bind_reader, with_options
from .text_job import TextJob, with_text_job

_ROW_PER_ENTITY = ("csv", "xlsx", "parquet")
_CORPUS_FLAGS = ("format", "columns", "tag_names", "fields", "layer", "texts")


def _annotated_reader(**flags: Any) -> Reader:
    """The reader of --annotated. Labels do not matter; --encoding and --sheet are the pool's."""
    return bind_reader(**flags)


_annotated_reader.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [inspect.signature(bind_reader).parameters[name] for name in _CORPUS_FLAGS]
)


@with_options("reader", _annotated_reader)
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
    *,
    reader: Reader,
) -> None:
    """Choose the texts most worth annotating, and write them tagged, best first."""
    from ..workflows.selection import Profiler, choose  # loads numba

    flags = reader.keywords  # type: ignore[attr-defined]
    if not annotated and (given := [name for name in _CORPUS_FLAGS if flags[name] is not None]):
        raise ValueError(
            f"--{given[0].replace('_', '-')} is for reading --annotated, which is not given. The "
            "pool is read by --from, --text-field and --id-field, and --to names the output."
        )
    job.protect([*(annotated or ()), flags["texts"]])
    readings = [reader(path) for path in annotated or ()]
    new_tagger = partial(load_tagger, job.model, job.code, job.tag_options)
    profiler = Profiler(new_tagger, seed)
    profiler.tagger([Record("A trial.")])  # What would fail after a long pool fails now.
    done = (record for reading in readings for record in _texts_of(reading))
    selection = choose(profiler, job.texts, count, done, n_process)
    typer.echo(selection.describe(), err=True)
    if selection.n_texts == 1 < count:
        typer.echo("If each line of the input is a text, pass --from lines.", err=True)
    tagged = [*map(profiler.tagger, in_batches(selection.records))]
    n_empty = sum(not record.entities for batch in tagged for record in batch.records())
    if job.format in _ROW_PER_ENTITY and n_empty:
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
        if "encoding=" not in str(error) and "sheet=" not in str(error):
            raise
        raise CorpusError(
            f"{error} Here that flag is for the pool, so give it to `convert`, and pass the "
            "result to --annotated."
        ) from None
