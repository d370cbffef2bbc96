"""`spacy_picrf.select`: strings or Docs in, tagged Docs out."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from numbers import Integral

import srsly
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ...corpus import Reading
from ...records import Record
from ...support.settings import require
from ..tagging.streaming import PipelineTagger, TagOptions
from .choosing import choose
from .profiles import Profiler

Text = str | Doc | Example | Record


def select(
    nlp: Language,
    texts: Iterable[Text],
    count: int,
    *,
    annotated: Iterable[Text] = (),
    spans_key: str | None = None,
    seed: int = 0,
    n_process: int = 1,
    verbose: bool = True,
) -> list[Doc]:
    """The `count` texts most worth annotating, best first, as new Docs that `nlp` has tagged.

    texts: The pool, as strings or Docs. It is read once, so it may be a generator of any length.
    annotated: Texts to skip, with their near-duplicates. The training texts are skipped anyway.
    spans_key: The span group to choose for, if it is not the only thing that `nlp` finds.
    seed: For the hashes that compare texts.
    n_process: How many processes score the texts. It does not change the result.
    verbose: Whether to show progress, and counts of what was skipped, on standard error.
    RETURNS: Docs whose `user_data["id"]` is that of the given Doc, or else the text's number in
        the pool, from 1, as a string. If there are fewer than `count`, a warning says so.
    """
    if not isinstance(nlp, Language):
        raise TypeError(f"select takes the pipeline first, not {type(nlp).__name__}.")
    numbers = {"count": (count, 1), "seed": (seed, 0), "n_process": (n_process, 1)}
    for name, (value, least) in numbers.items():
        is_sound = isinstance(value, Integral) and value >= least
        require(is_sound, name, value, f"a whole number from {least} up")
    # The pool goes through copies of the pipeline, whose words can be dropped.
    new_tagger = partial(_unpickled, srsly.pickle_dumps(nlp), TagOptions(spans_key))
    pool, done = _records(texts, "texts"), _records(annotated, "annotated")
    profiler = Profiler(new_tagger, seed)
    if spans_key is not None:
        profiler.tagger([Record("A trial.")])  # refuses a group that the pipeline does not write
    selection = choose(profiler, pool, count, done, n_process, verbose)
    if verbose:
        print(selection.describe(), file=sys.stderr)
    docs = list(nlp.pipe(record.text for record in selection.records))
    for doc, record in zip(docs, selection.records, strict=True):
        doc.user_data["id"] = record.id
    return docs


def _unpickled(content: bytes, options: TagOptions) -> PipelineTagger:
    return PipelineTagger("The pipeline", srsly.pickle_loads(content), options)


def _records(items: Iterable[Text], argument: str) -> Iterator[Record]:
    if isinstance(items, str | os.PathLike | Doc):
        raise TypeError(
            f"`{argument}` must be a list or a stream of texts, not one {type(items).__name__}. "
            "For a corpus on disk, give spacy_picrf.read(path)."
        )
    # Going through a dict or a data frame yields its keys, which would pass for texts.
    if isinstance(items, Mapping) or hasattr(items, "columns"):
        raise TypeError(
            f"`{argument}` must be a list or a stream of texts, not a {type(items).__name__}. "
            "Give its values, or the column that holds the texts."
        )
    for item in items.records() if isinstance(items, Reading) else items:
        if isinstance(item, Example):
            item = item.reference
        if isinstance(item, Doc):
            own_id = item.user_data.get("id")
            yield Record(item.text, id=None if own_id is None else str(own_id))
        elif isinstance(item, str | Record):
            yield Record(item) if isinstance(item, str) else Record(item.text, id=item.id)
        else:
            raise TypeError(f"`{argument}` must hold strings or Docs, not {type(item).__name__}.")
