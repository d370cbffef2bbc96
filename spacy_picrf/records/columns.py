"""The spans of many texts as columns, which take no Python object for each span."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import isnan
from typing import NamedTuple

import numpy as np

from ..support.array_types import Doubles, Ints
from .record import Entity, Record

DECIMALS = 4  # of a confidence in an output


class SpanColumns(NamedTuple):
    """Spans on character offsets, text by text. Unless stated, a shape is (n_spans,)."""

    bounds: Ints  # (n_texts + 1,): each text's first span
    starts: Ints
    ends: Ints
    labels: Ints  # indices into `names`
    names: Sequence[str]
    confidences: Doubles  # NaN for none

    @classmethod
    def of(cls, records: Sequence[Record]) -> "SpanColumns":
        """The entities of some records."""
        names: dict[str, int] = {}
        rows = [
            (start, end, names.setdefault(label, len(names)))
            for record in records
            for start, end, label in record.entities
        ]
        values = [each.confidences.get(span, np.nan) for each in records for span in each.entities]
        bounds = np.array([0, *accumulate(len(each.entities) for each in records)], np.int64)
        starts, ends, labels = np.array(rows, np.int64).reshape(-1, 3).T
        return cls(bounds, starts, ends, labels, list(names), np.array(values, np.float64))

    @classmethod
    def joined(cls, parts: Sequence["SpanColumns"]) -> "SpanColumns":
        """The texts of several parts in turn, which have the same `names`."""
        if len(parts) == 1:
            return parts[0]
        counts = np.concatenate([[0], *(np.diff(part.bounds) for part in parts)])
        _, starts, ends, labels, names, confidences = zip(*parts, strict=True)
        columns = np.concatenate(starts), np.concatenate(ends), np.concatenate(labels)
        return cls(counts.cumsum(dtype=np.int64), *columns, names[0], np.concatenate(confidences))

    @property
    def text_of(self) -> Ints:
        return np.arange(len(self.bounds) - 1, dtype=np.int64).repeat(np.diff(self.bounds))

    def sorted(self) -> "SpanColumns":
        """In the order of Entities: by start, end and label."""
        ranks = np.argsort(np.argsort(np.array(self.names, str)))
        order = np.lexsort((ranks[self.labels], self.ends, self.starts, self.text_of))
        columns = self.starts[order], self.ends[order], self.labels[order]
        return SpanColumns(self.bounds, *columns, self.names, self.confidences[order])

    def quotes(self, texts: Sequence[str]) -> list[str]:
        """The text of each span."""
        rows = zip(self.text_of.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True)
        return [texts[text][start:end] for text, start, end in rows]

    def rounded_confidences(self) -> list[float | None]:
        """As they are written."""
        return [None if isnan(p) else p for p in self.confidences.round(DECIMALS).tolist()]

    def records(self, texts: Sequence[str]) -> list[Record]:
        labels = map(self.names.__getitem__, self.labels.tolist())
        found = [*map(Entity, self.starts.tolist(), self.ends.tolist(), labels)]
        pairs = [*zip(found, self.confidences.tolist(), strict=True)]
        return [
            Record(
                text, found[i:j], confidences={span: p for span, p in pairs[i:j] if not isnan(p)}
            )
            for text, (i, j) in zip(texts, pairwise(self.bounds.tolist()), strict=True)
        ]


class Tagged(NamedTuple):
    """Some documents and their spans. The records give all but the entities."""

    documents: Sequence[Record]
    spans: SpanColumns

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Tagged":
        return cls(records, SpanColumns.of(records))

    @property
    def texts(self) -> list[str]:
        return [each.text for each in self.documents]

    def records(self) -> list[Record]:
        """The documents with their entities."""
        records = self.spans.records(self.texts)
        for record, document in zip(records, self.documents, strict=True):
            spans = {"entities": record.entities, "confidences": record.confidences}
            vars(record).update(vars(document), **spans)
        return records
