"""Tagging an endless stream of Records in bounded memory, on one core or several."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from spacy.language import Language
from spacy.tokens import Doc

from ...components.annotations.confidence import predictions_of
from ...records import Record
from ...records.columns import Tagged
from ...support.batches import batched
from ...support.settings import suggestion
from ...support.threads import usable_cores
from ..pipelines.loading import import_code, load_pipeline
from ..pipelines.recognizers import recognizers
from .workers import map_batches, map_in_threads

if TYPE_CHECKING:
    from ...text.batch import Batch

_BATCH_CHARACTERS = 400_000
_BATCH_DOCUMENTS = 1000


@dataclass(frozen=True)
class TagOptions:
    """What to take from a pipeline.

    spans_key: The span group to take instead of `doc.ents`.
    threshold: In place of the CRF components' own.
    layout: Whether to take the tokens and sentences too.
    """

    spans_key: str | None = None
    threshold: float | None = None
    layout: bool = False


_DEFAULTS = TagOptions()


def tag_records(
    records: Iterable[Record],
    model: str,
    code: Path | None,
    n_process: int | None = None,
    options: TagOptions = _DEFAULTS,
) -> Iterator[Tagged]:
    """Yield the Records in order, in batches with the pipeline's entities.

    With no `n_process`, a pipeline that needs no Docs runs in a thread on each core.
    """
    new_tagger, batches = partial(load_tagger, model, code, options), in_batches(records)
    if n_process is not None:
        results = map_batches(new_tagger, batches, n_process)
    else:
        tagger = new_tagger()
        results = map_in_threads(tagger, batches, usable_cores() if tagger.suits_threads else 1)
    return (tagged for _, tagged in results)


def entity_labels(model: str, code: Path | None) -> list[str]:
    """The labels of a pipeline's components that find entities or spans."""
    import_code(code)
    nlp = load_pipeline(model)
    finders = [
        component
        for name, component in nlp.pipeline
        if {"doc.ents", "doc.spans"}.intersection(nlp.get_pipe_meta(name).assigns)
    ]
    return sorted({label for finder in finders for label in getattr(finder, "labels", ())})


class PipelineTagger:
    """Tags batches of Records with any pipeline, in bounded memory. `model` is its name."""

    def __init__(self, model: str, nlp: Language, options: TagOptions = _DEFAULTS) -> None:
        from ..pipelines import batches  # loads numba

        self.model, self.nlp, self.options = model, nlp, options
        self._maker = batches.BatchMaker(nlp)
        self._needs_no_docs = self._maker.can_find(options.spans_key)
        self.suits_threads = self._needs_no_docs and self._maker.scans
        self._most_strings = len(nlp.vocab.strings) + batches.MOST_NEW_STRINGS
        if self._maker.has_only_crfs:
            nlp.max_length = sys.maxsize  # The limit is for spaCy's neural components.
        if (threshold := options.threshold) is not None:
            if not (own := recognizers(nlp).values()):
                raise ValueError(
                    f"{model} has no CRF component, so no confidences. Leave out --threshold."
                )
            for recognizer in own:
                recognizer.options = replace(recognizer.options, threshold=threshold)

    def __call__(self, records: list[Record]) -> Tagged:
        if not self._needs_no_docs:
            with self._bounding(records):
                docs = self.nlp.pipe(record.text for record in records)
                return Tagged.of([*map(self._predictions_of, docs, records)])
        batch = self._maker([record.text for record in records])
        if self.options.layout:
            tokens = [*zip(*batch.offsets.tolist(), strict=True)]
            for record, (first, stop) in zip(records, pairwise(batch.doc_starts), strict=True):
                record.tokens = tokens[first:stop]
        return Tagged(records, self._maker.find(batch))

    @contextmanager
    def batch_of(self, records: list[Record]) -> Iterator["Batch"]:
        """The records' tokens, for the pipeline's components. Keep nothing of their Docs."""
        with self._bounding(records):
            yield self._maker([record.text for record in records])

    def _bounding(self, records: list[Record]) -> AbstractContextManager[object]:
        """A block whose Docs leave no words behind, once the vocabulary has grown large.

        Until then there is no memory zone, in which spaCy's tokenizer would cache nothing.
        """
        for record in records:
            if len(record.text) > self.nlp.max_length:
                raise ValueError(
                    f"Document {record.id!r} is longer than the {self.nlp.max_length:,} "
                    "characters that this pipeline takes. Divide it, or pass --from lines."
                )
        is_large = len(self.nlp.vocab.strings) > self._most_strings
        has_zones = hasattr(self.nlp, "memory_zone")  # from spaCy 3.8
        return self.nlp.memory_zone() if is_large and has_zones else nullcontext()

    def _predictions_of(self, doc: Doc, record: Record) -> Record:
        key = self.options.spans_key
        if key is None and not doc.has_annotation("ENT_IOB"):
            advice = "Choose a pipeline that does"
            if doc.spans:
                advice = f"Pass --spans-key {next(iter(doc.spans))}"
            raise ValueError(f"{self.model} does not set doc.ents. {advice}.")
        if key is not None and key not in doc.spans:
            message = f"{self.model} writes no span group {key!r}. Check --spans-key."
            raise ValueError(message + suggestion(key, doc.spans))
        tagged = predictions_of(doc, key, layout=self.options.layout)
        if tagged.text != record.text:
            raise ValueError(
                f"The tokenizer of {self.model} changed the text of document {record.id!r}, so "
                "the offsets would be wrong. Choose a pipeline that keeps the text."
            )
        tagged.id, tagged.kept = record.id, record.kept
        return tagged


def load_tagger(model: str, code: Path | None, options: TagOptions = _DEFAULTS) -> PipelineTagger:
    """The tagger of a saved pipeline, after the user's code is imported."""
    import_code(code)
    return PipelineTagger(model, load_pipeline(model), options)


def in_batches(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Group Records to tag. There is always a batch, so that a worker checks the pipeline."""
    return batched(records, lambda record: len(record.text), _BATCH_CHARACTERS, _BATCH_DOCUMENTS)
