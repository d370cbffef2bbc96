"""Where a component keeps its entities: `doc.ents` or a span group."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE
from spacy.strings import get_string_id
from spacy.tokens import Span

from ...compiled.jit import kernel
from ...crf.tags import Spans
from ...records.columns import SpanColumns
from ...records.overlaps import find_losers
from ...support.array_types import Bools, Doubles, Ints, Keys
from ...taggers.base import NO_CONSTRAINTS, Constraints, Tagger
from ...text.batch import BEGIN, INSIDE, OUTSIDE, Batch, TextBatch
from ...text.tokens import Tokens
from .confidence import forget, store

_WRITTEN = [ENT_IOB, ENT_TYPE]
_OVERWRITTEN = [*_WRITTEN, ENT_KB_ID, ENT_ID]


@lru_cache(64)
def _ids_of(labels: tuple[str, ...]) -> Keys:
    return np.array([get_string_id(label) for label in labels], np.uint64)


class Annotations(ABC):
    """One batch: what is on the Docs already, and the writing of what is new."""

    constraints: Constraints  # what must stay
    tokens: Tokens  # the given ones, with sequences that fit the constraints

    def __init__(self, tokens: Tokens, tagger: Tagger, key: str | None, overwrite: bool):
        self.key, self.overwrite, self.labels = key, overwrite, tagger.all_labels
        self.label_ids = _ids_of(self.labels)
        self.tokens, self.constraints = tokens, NO_CONSTRAINTS
        if not overwrite and (existing := self._existing()):
            self.tokens, spans = self._on_positions(*existing, len(tagger.labels))
            self.constraints = Constraints(spans)

    def _on_positions(
        self, firsts: Ints, stops: Ints, label_ids: list[int], n_trained: int
    ) -> tuple[Tokens, Spans]:
        tokens = self.tokens
        number = {key: i for i, key in enumerate(self.label_ids[:n_trained].tolist())}
        spans = Spans(
            np.searchsorted(tokens.last_indices, firsts),
            np.searchsorted(tokens.token_indices, stops),
            np.array([number.get(key, -1) for key in label_ids], np.int64),
        )
        # No new entity may swallow a marked whitespace token, which the model does not see.
        hidden = spans.starts == spans.ends
        if hidden.any():
            tokens = tokens.with_bounds(np.union1d(tokens.bounds, spans.starts[hidden]))
        spans = spans.select(~hidden)
        spans = spans.select(spans.starts >= np.append(0, spans.ends[:-1]))  # in one folded number
        return tokens.keeping_whole(spans), spans

    def columns(self, spans: Spans, confidences: Doubles | None) -> SpanColumns:
        """The new entities on character offsets, without writing them anywhere."""
        tokens, (starts, ends) = self.tokens, self.tokens.batch.offsets
        return SpanColumns(
            spans.starts.searchsorted(tokens.doc_bounds),
            starts[tokens.token_indices[spans.starts]],
            ends[tokens.last_indices[spans.ends - 1]],
            spans.labels,
            self.labels,
            np.full(len(spans.starts), np.nan, np.float64) if confidences is None else confidences,
        )

    def write(self, spans: Spans, confidences: Doubles | None) -> None:
        """Put the new entities on the Docs, whose vocabularies must have the labels."""
        tokens, docs, labels = self.tokens, self.tokens.docs, self.labels
        firsts, lasts = tokens.token_indices[spans.starts], tokens.last_indices[spans.ends - 1]
        self._write(firsts, lasts + 1, spans.labels)
        for doc in docs if self.overwrite else ():
            forget(doc, self.key)
        if not len(firsts) or (confidences is None and not any(doc.user_data for doc in docs)):
            return
        values = [None] * len(firsts) if confidences is None else confidences.tolist()
        rows = zip(firsts.tolist(), lasts.tolist(), spans.labels.tolist(), values, strict=True)
        counts = (
            [len(firsts)] if len(docs) == 1 else np.diff(firsts.searchsorted(tokens.doc_starts))
        )
        for doc, at, count in zip(docs, tokens.doc_starts.tolist(), counts, strict=False):
            found = []
            for first, last, label, value in islice(rows, count):
                closing = doc[last - at]
                start = closing.idx if first == last else doc[first - at].idx
                found.append((start, closing.idx + len(closing), labels[label], value))
            store(doc, self.key, found)

    @abstractmethod
    def _existing(self) -> tuple[Ints, Ints, list[int]] | None:
        """Ranges among all tokens, in order, not overlapping, with their labels' ids; or None."""

    @abstractmethod
    def _write(self, firsts: Ints, stops: Ints, labels: Ints) -> None: ...


@kernel
def _mark_entities(firsts: Ints, stops: Ints, labels: Ints, ids: Keys, columns: Keys) -> None:
    """Write ENT_IOB and ENT_TYPE to the first two columns."""
    for token in range(len(columns)):
        columns[token, 0] = OUTSIDE
    for i in range(len(firsts)):
        for token in range(firsts[i], stops[i]):
            columns[token, 0] = BEGIN if token == firsts[i] else INSIDE
            columns[token, 1] = ids[labels[i]]


class Entities(Annotations):
    """`doc.ents`, read and written as token attributes."""

    @property
    def is_taken(self) -> Bools:
        """Whether each token of the batch came in an entity, or blocked."""
        return np.isin(self.tokens.batch.iob, (INSIDE, BEGIN))

    def _existing(self) -> tuple[Ints, Ints, list[int]] | None:
        if not self.tokens.has_entities:
            return None
        firsts, stops = _entity_ranges(self.tokens.batch)
        return firsts, stops, self.tokens.batch.entity_types[firsts].tolist()

    def keep_in(self, batch: TextBatch, spans: Spans, confidences: Doubles | None) -> None:
        """Put the new entities in a batch that has no Docs, for the next component."""
        tokens = self.tokens
        firsts, lasts = tokens.token_indices[spans.starts], tokens.last_indices[spans.ends - 1]
        values = np.full(len(batch.columns), np.nan, np.float64)
        if batch.is_tagged and not self.overwrite:
            values = batch.confidences
        values[firsts] = np.nan if confidences is None else confidences
        iob, types = self._token_columns(firsts, lasts + 1, spans.labels, 2).T
        batch.set_entities(iob, types, values)

    def _write(self, firsts: Ints, stops: Ints, labels: Ints) -> None:
        tokens = self.tokens
        attributes = _OVERWRITTEN if self.overwrite else _WRITTEN
        columns = self._token_columns(firsts, stops, labels, len(attributes))
        start = 0
        for doc in tokens.docs:
            if size := len(doc):
                doc.from_array(attributes, columns[start : start + size])  # type: ignore[arg-type]
                start += size

    def _token_columns(self, firsts: Ints, stops: Ints, labels: Ints, width: int) -> Keys:
        """ENT_IOB and ENT_TYPE of the entities that stay and the new ones, and then zeros."""
        batch = self.tokens.batch
        columns = np.zeros((len(batch.columns), width), np.uint64)
        _mark_entities(firsts, stops, labels, self.label_ids, columns)
        if self.tokens.has_entities and not self.overwrite:
            taken = self.is_taken
            columns[taken] = np.column_stack([batch.iob[taken], batch.entity_types[taken]])
        return columns


def _entity_ranges(batch: Batch) -> tuple[Ints, Ints]:
    """The first token of each entity or blocked stretch, and the one after its last."""
    iob = batch.iob
    opens = np.append(iob != INSIDE, True)
    opens[batch.doc_starts] = True
    cuts = np.flatnonzero(opens)
    marked = np.flatnonzero(np.isin(iob[cuts[:-1]], (INSIDE, BEGIN)))
    return cuts[marked], cuts[marked + 1]


def entities_in(batch: TextBatch, labels: tuple[str, ...]) -> SpanColumns:
    """All that components have kept in a batch. `labels` includes each one's."""
    (firsts, stops), (starts, ends) = _entity_ranges(batch), batch.offsets
    order = np.argsort(ids := _ids_of(labels))
    numbers = order[ids[order].searchsorted(batch.entity_types[firsts])]
    bounds, confidences = firsts.searchsorted(batch.doc_starts), batch.confidences[firsts]
    return SpanColumns(bounds, starts[firsts], ends[stops - 1], numbers, labels, confidences)


def _outermost(group: Iterable[Span]) -> list[Span]:
    spans = sorted(group, key=lambda span: span.start)
    losers = find_losers([(span.start, span.end) for span in spans])
    return [span for i, span in enumerate(spans) if i not in losers]


class Group(Annotations):
    """One of `doc.spans`."""

    key: str

    def _existing(self) -> tuple[Ints, Ints, list[int]] | None:
        spans = [
            (offset, span)
            for doc, offset in zip(self.tokens.docs, self.tokens.doc_starts, strict=False)
            for span in _outermost(doc.spans.get(self.key, []))
        ]
        if not spans:
            return None
        firsts, stops, _ = Spans.of([(at + span.start, at + span.end, 0) for at, span in spans])
        return firsts, stops, [span.label for _, span in spans]

    def _write(self, firsts: Ints, stops: Ints, labels: Ints) -> None:
        tokens = self.tokens
        cuts = pairwise(np.searchsorted(firsts, tokens.doc_starts).tolist())
        rows = np.column_stack([firsts, stops, labels]).tolist()
        for doc, at, (low, high) in zip(
            tokens.docs, tokens.doc_starts.tolist(), cuts, strict=False
        ):
            kept = [] if self.overwrite else list(doc.spans.get(self.key, []))
            new = [
                Span(doc, first - at, stop - at, self.labels[label], span_id=self.key)
                for first, stop, label in rows[low:high]
            ]
            doc.spans[self.key] = sorted([*kept, *new], key=lambda span: span.start)
