"""What `skipchain_ner`, `twophase_ner` and its nested form add to the common contract."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
from spacy.tokens import Doc, Span
from spacy.training import Example

from ..records import Record
from ..records.columns import SpanColumns
from ..records.overlaps import ALL_SPANS, with_nested, with_spans
from ..taggers.base import Prediction, Rule
from ..taggers.skip_chain import SkipChainTagger
from ..taggers.two_phase import TwoPhaseTagger
from ..text.batch import Batch
from ..text.tokens import Tokens
from .annotations.flat import Annotations
from .annotations.overlapping import GroupAndEntities, OverlappingGroup
from .annotations.scoring import Scores, all_spans, also_as_entities, score_overlapping
from .recognizer import CRFRecognizer


class SkipChainRecognizer(CRFRecognizer):
    """A recognizer that can also list its edges."""

    tagger: SkipChainTagger

    def edges(self, doc: Doc | Batch) -> list[tuple[int, int, str]]:
        """The Doc's skip edges in order, each as two token indices and its kind."""
        with self.tokens_of([doc] if isinstance(doc, Doc) else doc) as tokens:
            firsts, seconds, kinds = self.tagger.edges(tokens)
        names = [self.tagger.table_kinds[kind] for kind in kinds]
        ends = tokens.token_indices[firsts].tolist(), tokens.token_indices[seconds].tolist()
        return sorted(set(zip(*ends, names, strict=True)))


class TwoPhaseRecognizer(CRFRecognizer):
    """A recognizer whose correction rules can be read and set."""

    tagger: TwoPhaseTagger

    @property
    def rules(self) -> list[Rule]:
        """A copy of the corrections, each with its "words" and "tags". Assign to change them."""
        return self.tagger.corrections.rules

    @rules.setter
    def rules(self, rules: Iterable[Rule]) -> None:
        self.tagger.corrections.set_rules(rules, self.tagger.all_labels)


class NestedRecognizer(TwoPhaseRecognizer):
    """A recognizer that learns, writes and scores spans that overlap."""

    learns_overlaps = True
    _told_of_unlisted = False

    @property
    def group(self) -> str:
        return self.options.spans_key or ALL_SPANS

    def gold(self, records: Iterable[Record]) -> list[Record]:
        """The same spans are divided into outer and nested alike, wherever they came from."""
        return [with_spans(each, each.entities) for each in with_nested(super().gold(records))]

    def targets(self, records: Iterable[Record]) -> list[Record]:
        return with_nested(self.gold(records))

    def _learned_from(self, records: Iterable[Record]) -> list[Record]:
        """Also warns of entities that the group lacks, which could be meant as its outer spans."""
        given = list(records)
        gold = self.gold(given)
        if self.options.spans_key is None and not self._told_of_unlisted:
            pairs = zip(with_nested(given), with_nested(gold), strict=True)
            if count := sum(len({*a.entities}.difference(b.entities)) for a, b in pairs):
                self._told_of_unlisted = True
                warnings.warn(
                    f"{self.name!r} learns from doc.spans[{ALL_SPANS!r}] where a Doc has it, and "
                    f"{count:,} training entities are not in that group. Add them to it, or they "
                    "count as wrong.",
                    stacklevel=3,
                )
        return gold

    def propose(self, tokens: Tokens, confidence: bool) -> tuple[Annotations, Prediction]:
        """Each span once: by start, then the longer, then the likelier of a range's labels."""
        annotations, found = super().propose(tokens, True)
        starts, ends, _ = found.spans
        found = found.select(np.lexsort((-found.probabilities, -ends, starts)))
        _, firsts = np.unique(np.column_stack(found.spans), axis=0, return_index=True)
        return annotations, found.select(np.sort(firsts))

    def find(self, batch: Batch) -> SpanColumns:
        return super().find(batch).sorted()

    def _annotations(self, tokens: Tokens) -> Annotations:
        key = self.options.spans_key
        kind = GroupAndEntities if key is None else OverlappingGroup
        return kind(tokens, self.tagger, key, self.options.overwrite)

    def _gold_spans(self, reference: Doc) -> Iterable[Span]:
        return all_spans(reference, self.group)

    def _scores(self, examples: list[Example], score_entities: Callable[..., Scores]) -> Scores:
        scores = score_overlapping(examples, self.group)
        if self.options.spans_key is None:
            return {**score_entities(examples), **scores}
        return also_as_entities(scores, examples, self.group)
