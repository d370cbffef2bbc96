"""The `mention` attribute: a lexicon of the training entities, less each text's own."""

from collections.abc import Sequence

import numpy as np

from ...crf.tags import Spans
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Ints, Keys
from ...text.gold import Gold
from ...text.tokens import Tokens
from ...text.word_keys import Phrases
from .class_counts import CountedAttribute, folds_of
from .marks import ProbabilityBins, longest_likely_first, marked

# Of the share of a phrase's occurrences that were entities.
_BINS = ProbabilityBins((0.15, 0.4, 0.7, 0.85))


class Mentions(CountedAttribute):
    """Marks the phrases that were entities in training, with their usual label."""

    def values(self, tokens: Tokens) -> Keys:
        found = Phrases(tokens, by_doc=False).occurrences(self.class_counts.index)
        return _marks(tokens, found, self.class_counts.counts[found.labels])

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        phrases, index = Phrases(tokens, by_doc=False), self.class_counts.index
        index.add(phrases.of(gold.spans))
        found = phrases.occurrences(index)
        classes = np.where(found.covers_any(gold.unknown), -1, 1 + found.labels_in(gold.spans))
        docs = tokens.doc_of[found.starts]
        keys = index.keys[found.labels]
        evidence, rows = self.class_counts.learn(
            keys, classes, folds_of(gold)[docs], gold.is_new[docs]
        )
        return _marks(tokens, found, evidence.counts[rows])

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        return _BINS.describe_mark(value, labels)

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        self.class_counts.check_width(n_labels)


def _marks(tokens: Tokens, found: Spans, counts: Ints) -> Keys:
    listed = counts[:, 1:].sum(axis=1) > 0
    found, counts = found.select(listed), counts[listed]
    shares = counts[:, 1:].sum(axis=1) / (counts.sum(axis=1) + 0.5)
    binned = found._replace(labels=_BINS(counts[:, 1:].argmax(axis=1), shares))
    return marked(len(tokens), binned, longest_likely_first(found, shares, 0.15))
