"""Another component's spans as an attribute, so that the model learns how far to trust them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from spacy.tokens import Doc, Span

from ...crf.tags import Spans
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Keys
from ...support.settings import suggestion
from ...support.storage import check, strings_in
from ...text.gold import Gold
from ...text.tokens import Tokens
from ..sources import SpanEvidence
from .marks import PLACES, marked, unpack_mark
from .stored import StoredAttribute

_REMEDY = (
    "Put the component that sets {} ahead of this one in the pipeline, and for `spacy train` list "
    "it under [training] frozen_components or annotating_components."
)


class SpanMarks(StoredAttribute):
    """Each position's place in the longest span over it, with that span's label."""

    def __init__(self, settings: SpanEvidence) -> None:
        self._key, self._wanted = settings.spans_key, settings.labels
        self._is_stand_in = settings == SpanEvidence.stand_in()
        self._labels: list[str] = []  # in the order in which training met them

    def values(self, tokens: Tokens) -> Keys:
        return self._marks(tokens, self._spans(tokens))

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        spans = self._spans(tokens)
        found = {label for _, _, label in spans if self._wanted is None or label in self._wanted}
        self._labels += sorted(found.difference(self._labels))
        return self._marks(tokens, spans)

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        label, place = unpack_mark(value)
        return f"{PLACES[place]} {self._labels[label] or 'a span'}"

    def to_data(self) -> dict[str, Any]:
        return {"spans_key": self._key, "wanted": self._wanted, "labels": self._labels}

    def load(self, data: dict[str, Any]) -> None:
        self._labels = strings_in(data["labels"])
        self._wanted = None if data["wanted"] is None else strings_in(data["wanted"])
        check(isinstance(data["spans_key"], str | None), "a span group's name is malformed")
        if self._is_stand_in:  # otherwise the config says where the spans are now
            self._key = data["spans_key"]

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        check(len(set(self._labels)) == len(self._labels), "a span group's labels are repeated")

    def _marks(self, tokens: Tokens, spans: list[tuple[int, int, str]]) -> Keys:
        numbers = {label: number for number, label in enumerate(self._labels)}
        rows = [(first, stop, numbers[label]) for first, stop, label in spans if label in numbers]
        firsts, stops, labels = Spans.of(rows)
        starts = np.searchsorted(tokens.last_indices, firsts)
        ends = np.searchsorted(tokens.token_indices, stops)
        return marked(len(tokens), Spans(starts, ends, labels).select(starts < ends))

    def _spans(self, tokens: Tokens) -> list[tuple[int, int, str]]:
        """Each span's tokens, numbered across the batch, and its label."""
        sizes, offsets = np.diff(tokens.doc_bounds).tolist(), tokens.doc_starts.tolist()
        return sorted(
            (offset + span.start, offset + span.end, span.label_)
            for doc, offset, size in zip(tokens.docs, offsets, sizes, strict=False)
            for span in (self._group(doc) if size else ())
            if len(span)
        )

    def _group(self, doc: Doc) -> Iterable[Span]:
        if self._key is None:
            if doc.has_annotation("ENT_IOB"):
                return doc.ents
            raise ValueError(
                "This model's features read doc.ents, but the Doc has no entity annotation. "
                + _REMEDY.format("them")
            )
        if self._key not in doc.spans:
            raise ValueError(
                f"This model's features read doc.spans[{self._key!r}], but the Doc has no such "
                f"group. {_REMEDY.format('it')}{suggestion(self._key, doc.spans)}"
            )
        return doc.spans[self._key]
