"""The phases of a trained `twophase_ner`, each run by itself."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from spacy_picrf.compiled.hashing import hash_string
from spacy_picrf.crf.inference.decoding import Decoding
from spacy_picrf.crf.tags import Spans
from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.counts import match_counts
from spacy_picrf.taggers.base import Constraints
from spacy_picrf.text.gold import Gold, align
from spacy_picrf.text.tokens import Tokens

_NO_SPANS = Spans.of([])


class Phases:
    """The last component of a pipeline on some Docs, which have these Records as their gold."""

    def __init__(self, nlp: Language, docs: Sequence[Doc], records: Sequence[Record]) -> None:
        component = nlp.pipeline[-1][1]
        self.tagger, self.records = component.tagger, records
        with component.tokens_of(docs) as tokens:
            self.tokens = tokens

    def aligned(self) -> tuple[Tokens, Gold]:
        """The tokens and the gold as training sees them."""
        keys = np.array([hash_string(record.text) for record in self.records], np.uint64)
        return align(self.tokens, self.records, self.tagger.labels, keys, np.ones(len(keys), bool))

    def boundaries(self) -> Spans:
        """The spans of phase one's best path."""
        first = self.tagger.boundaries
        values = first.attributes.values(self.tokens)
        return first.decode(self.tokens, values, Constraints(_NO_SPANS)).best_spans()

    def typed(self, spans: Spans) -> Spans:
        """The spans that phase two keeps, with its types."""
        kept = self._second_phase(self.tokens, spans).best_spans()
        return spans.select(kept.starts)._replace(labels=kept.labels)

    def corrected(self, spans: Spans) -> Spans:
        tagger = self.tagger
        stay, added = tagger.corrections.apply(self.tokens, spans, _NO_SPANS, tagger.labels)
        return spans.select(stay).merged(added)[0]

    def type_accuracy(self) -> float:
        """The share of the gold spans whose best type is right, with no rejection."""
        tokens, gold = self.aligned()
        scores = self._second_phase(tokens, gold.spans).scores[:, 1 : 1 + len(self.tagger.labels)]
        return float(np.mean(scores.argmax(axis=1) == gold.spans.labels))

    def counts(self, spans: Spans) -> np.ndarray:
        """Each Doc's matches with the gold."""
        return match_counts(self.records, self._as_records(spans, self.tagger.labels))

    def boundary_counts(self, spans: Spans) -> np.ndarray:
        """The same for untyped spans. Gold spans that overlap others are left out."""
        untyped = [
            replace(record, entities=[e._replace(label="") for e in record.entities], spans={})
            for record in self.records
        ]
        return match_counts(untyped, self._as_records(spans, [""]))

    def _second_phase(self, tokens: Tokens, spans: Spans) -> Decoding:
        first, second = self.tagger.boundaries, self.tagger.types
        values = second.attributes.values(tokens, first.attributes.values(tokens))
        return second.decode(tokens, values, spans, _NO_SPANS)

    def _as_records(self, spans: Spans, labels: Sequence[str]) -> list[Record]:
        predicted = [Record(record.text) for record in self.records]
        starts, ends = self.tokens.offsets.tolist()
        for start, end, label in zip(*spans, strict=True):
            entity = Entity(starts[start], ends[end - 1], labels[label])
            predicted[self.tokens.doc_of[start]].entities.append(entity)
        return predicted
