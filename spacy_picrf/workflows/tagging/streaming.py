"""Tagging an endless stream of Records in bounded memory, in one process or several."""

import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from ...components.annotations.confidence import predictions_of
from ...records import Record
from ..pipelines.loading import import_code, load_pipeline
from ..pipelines.recognizers import recognizers
from .workers import map_batches

_BATCH_CHARACTERS = 100_000
_BATCH_DOCUMENTS = 1000
_MAX_NEW_STRINGS = 200_000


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
    n_process: int,
    options: TagOptions = _DEFAULTS,
) -> Iterator[Record]:
    """Yield the Records in order, with the pipeline's entities."""
    new_tagger = partial(NamedPipelineTagger, model, code, options)
    results = map_batches(new_tagger, in_batches(records), n_process)
    return (record for _, tagged in results for record in tagged)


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


class BoundedTagger:
    """Tags batches of Records, and bounds memory by reloading when the vocabulary has grown.

    A memory zone would also free the words, but the tokenizer caches nothing inside one, which
    makes tagging ordinary text several times slower.
    """

    def __init__(
        self, model: str, load: Callable[[], Language], options: TagOptions = _DEFAULTS
    ) -> None:
        self.model, self._new_pipeline, self.options = model, load, options
        self._load()
        self._saved_at = self._time_of_saving()

    def __call__(self, records: list[Record]) -> list[Record]:
        nlp = self.pipeline_for(records)
        if self._find:
            tagged = self._find([record.text for record in records], nlp.tokenizer)
        else:
            docs = nlp.pipe(record.text for record in records)
            tagged = [*map(self._predictions_of, docs, records)]
        for record, result in zip(records, tagged, strict=True):
            result.id, result.kept = record.id, record.kept
        return tagged

    def pipeline_for(self, records: list[Record]) -> Language:
        """The pipeline to give this batch to. Do not keep it, or its words are never freed."""
        if len(self._nlp.vocab.strings) > self._max_strings:
            del self._nlp
            gc.collect()
            self._load()
            if self._time_of_saving() != self._saved_at:
                raise ValueError(f"{self.model} was replaced while it was tagging. Start again.")
        for record in records:
            if len(record.text) > self._nlp.max_length:
                raise ValueError(
                    f"Document {record.id!r} is longer than the {self._nlp.max_length:,} "
                    "characters that this pipeline takes. Divide it, or pass --from lines."
                )
        return self._nlp

    def _load(self) -> None:
        from ...text.tokenizer import Tokenizer

        self._nlp = self._new_pipeline()
        self._max_strings = len(self._nlp.vocab.strings) + _MAX_NEW_STRINGS
        components, own = self._nlp.pipeline, list(recognizers(self._nlp).values())
        if len(own) == len(components):
            self._nlp.max_length = sys.maxsize  # The limit is for spaCy's neural components.
        self._find = None
        keeps_text = type(self._nlp.tokenizer) in (Tokenizer, spacy.tokenizer.Tokenizer)
        if keeps_text and len(own) == len(components) == 1 and not self.options.layout:
            [recognizer] = own
            if recognizer.options.spans_key == self.options.spans_key:
                self._find = recognizer.find
                if not recognizer.reads_lexemes:  # which are most of the cost of a new word
                    self._nlp.vocab.lex_attr_getters = {}  # type: ignore[attr-defined]
        if (threshold := self.options.threshold) is not None:
            if not own:
                raise ValueError(
                    f"{self.model} has no CRF component, so no confidences. Leave out --threshold."
                )
            for recognizer in own:
                recognizer.options = replace(recognizer.options, threshold=threshold)

    def _time_of_saving(self) -> float | None:
        path = self._nlp.path
        return None if path is None else (path / "config.cfg").stat().st_mtime

    def _predictions_of(self, doc: Doc, record: Record) -> Record:
        key = self.options.spans_key
        if key is None and not doc.has_annotation("ENT_IOB"):
            advice = "Choose a pipeline that does"
            if doc.spans:
                advice = f"Pass --spans-key {next(iter(doc.spans))}"
            raise ValueError(f"{self.model} does not set doc.ents. {advice}.")
        if key is not None and key not in doc.spans:
            raise ValueError(f"{self.model} writes no span group {key!r}. Check --spans-key.")
        tagged = predictions_of(doc, key, layout=self.options.layout)
        if tagged.text != record.text:
            raise ValueError(
                f"The tokenizer of {self.model} changed the text of document {record.id!r}, so "
                "the offsets would be wrong. Choose a pipeline that keeps the text."
            )
        return tagged


class NamedPipelineTagger(BoundedTagger):
    """A BoundedTagger of a saved pipeline, which first imports the user's code."""

    def __init__(self, model: str, code: Path | None, options: TagOptions = _DEFAULTS) -> None:
        import_code(code)
        super().__init__(model, partial(load_pipeline, model), options)


def in_batches(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Group Records, in order, into lists of a bounded number of characters and documents."""
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(record.text)
        if size >= _BATCH_CHARACTERS or len(batch) >= _BATCH_DOCUMENTS:
            yield batch
            batch, size = [], 0
    yield batch  # Even if it is empty, so that a worker always checks the pipeline.
