"""Where a component keeps its entities: `doc.ents` or a span group."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import islice, pairwise

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE
from spacy.strings import get_string_id
from spacy.tokens import Span

from ...compiled.jit import kernel
from ...crf.tags import Spans
from ...records import Entity, Record
from ...records.overlaps import find_losers
from ...support.array_types import Doubles, Ints, Keys
from ...taggers.base import NO_CONSTRAINTS, Constraints, Tagger
from ...text.positions import BEGIN, INSIDE, OUTSIDE
from ...text.tokens import Tokens
from .confidence import forget, store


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

    def records(self, spans: Spans, confidences: Doubles | None, texts: list[str]) -> list[Record]:
        """Each Doc's new entities on character offsets, without writing to the Doc."""
        starts, ends = self.tokens.offsets
        labels = map(self.labels.__getitem__, spans.labels.tolist())
        found = [*map(Entity, starts[spans.starts].tolist(), ends[spans.ends - 1].tolist(), labels)]
        values = [] if confidences is None else confidences.tolist()
        cuts = pairwise(spans.starts.searchsorted(self.tokens.doc_bounds).tolist())
        return [
            Record(text, found[i:j], confidences=dict(zip(found[i:j], values[i:j], strict=False)))
            for text, (i, j) in zip(texts, cuts, strict=True)
        ]

    def write(self, spans: Spans, confidences: Doubles | None) -> None:
        """Put the new entities on the Docs, whose vocabularies must have the labels."""
        tokens, docs = self.tokens, self.tokens.docs
        firsts, lasts = tokens.token_indices[spans.starts], tokens.last_indices[spans.ends - 1]
        self._write(firsts, lasts + 1, spans.labels)
        for doc in docs if self.overwrite else ():
            forget(doc, self.key)
        if confidences is None and not any(doc.user_data for doc in docs):
            return
        values = [None] * len(firsts) if confidences is None else confidences.tolist()
        rows = zip(firsts.tolist(), lasts.tolist(), spans.labels.tolist(), values, strict=True)
        counts = (
            [len(firsts)] if len(docs) == 1 else np.diff(firsts.searchsorted(tokens.doc_starts))
        )
        labels = self.labels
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

    @cached_property
    def _before(self) -> Keys:
        """ENT_IOB and ENT_TYPE as the Docs came, shape (n_tokens, 2)."""
        return self.tokens.all_tokens([ENT_IOB, ENT_TYPE])

    def _existing(self) -> tuple[Ints, Ints, list[int]] | None:
        tokens = self.tokens
        if not tokens.has_entities:
            return None
        iob, types = self._before.T
        opens = np.append(iob != INSIDE, True)
        opens[tokens.doc_starts] = True
        cuts = np.flatnonzero(opens)
        marked = np.flatnonzero(np.isin(iob[cuts[:-1]], (INSIDE, BEGIN)))
        return cuts[marked], cuts[marked + 1], types[cuts[marked]].tolist()

    def _write(self, firsts: Ints, stops: Ints, labels: Ints) -> None:
        tokens = self.tokens
        attributes = [ENT_IOB, ENT_TYPE, *([ENT_KB_ID, ENT_ID] if self.overwrite else [])]
        columns = np.zeros((tokens.doc_starts[-1], len(attributes)), np.uint64)
        _mark_entities(firsts, stops, labels, self.label_ids, columns)
        if tokens.has_entities and not self.overwrite:
            marked = np.isin(self._before[:, 0], (INSIDE, BEGIN))
            columns[marked] = self._before[marked]
        for doc, (start, end) in zip(
            tokens.docs, pairwise(tokens.doc_starts.tolist()), strict=True
        ):
            if start < end:
                doc.from_array(attributes, columns[start:end])  # type: ignore[arg-type]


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
