"""Attributes learned from the labels: word lists, such as head nouns, and training mentions.

In training, a text's attributes come from the other texts' labels alone: see `class_counts`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...compiled.arrays import ranges
from ...crf.tags import Spans
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Bools, Ints, Keys
from ...text.gold import Gold
from ...text.tokens import Tokens
from ...text.word_keys import Phrases, suffix_key, word_key
from ..encoding.encoder import Values
from .class_counts import ClassCounts, Evidence, folds_of
from .marks import ProbabilityBins, longest_likely_first, marked

_OUTSIDE, _MODIFIER, _HEAD = range(3)
# Of the share of a phrase's occurrences that were entities.
_BINS = ProbabilityBins((0.15, 0.4, 0.7, 0.85))


def _roles_of(gold: Gold) -> Ints:
    """Whether each position is outside, a modifier, or the last word of an entity."""
    roles = np.zeros(len(gold.unknown), np.int64)
    roles[ranges(gold.spans.starts, gold.spans.ends)[0]] = _MODIFIER
    roles[gold.spans.ends - 1] = _HEAD
    return roles


def _labels_of(gold: Gold) -> Ints:
    """1 + each position's label, or 0 outside."""
    labels = np.zeros(len(gold.unknown), np.int64)
    positions, owners = ranges(gold.spans.starts, gold.spans.ends)
    labels[positions] = 1 + gold.spans.labels[owners]
    return labels


def _usual_label(evidence: Evidence) -> Values:
    """1 for an unseen word, 2 for one that is mostly outside, and else 3 + its commonest label."""
    return np.where(evidence.counts.any(axis=1), 2 + evidence.counts.argmax(axis=1), 1)


def _is_head_noun(evidence: Evidence) -> Values:
    return evidence.counts[:, _HEAD] > evidence.counts[:, _MODIFIER]


def _is_modifier(evidence: Evidence) -> Values:
    return evidence.counts[:, _MODIFIER] >= np.maximum(evidence.counts[:, _HEAD], 1)


def _is_salient(evidence: Evidence) -> Bools:
    """Whether P(key | inside) * log(P(key | inside) / P(key | outside)) is high."""
    n_inside = evidence.counts[:, 1:].sum(axis=1)
    inside = (n_inside + 0.5) / (np.maximum(evidence.totals[:, 1:].sum(axis=1), 0) + 1)
    outside = (evidence.counts[:, 0] + 0.5) / (np.maximum(evidence.totals[:, 0], 0) + 1)
    return (n_inside >= 3) & (inside * np.log(inside / outside) > 2e-4)


def _salient_suffix(evidence: Evidence) -> Values:
    return np.where(_is_salient(evidence), evidence.keys, np.uint64(0))


def _keyword(evidence: Evidence) -> Values:
    """1 + the label that a salient word has in two thirds of its entities, or else 0."""
    by_label = evidence.counts[:, 1:]
    is_clear = 3 * by_label.max(axis=1) >= 2 * by_label.sum(axis=1)
    return np.where(is_clear & _is_salient(evidence), 1 + by_label.argmax(axis=1), 0)


def _is_common(evidence: Evidence) -> Values:
    outside = evidence.counts[:, _OUTSIDE]
    return (outside >= 3) & (outside > 10 * evidence.counts[:, 1:].sum(axis=1))


class WordList(ClassCounts):
    """Counts for one key of each word, and a rule that turns them into an attribute."""

    def __init__(
        self,
        key: Callable[[str], int],
        classes: Callable[[Gold], Ints],
        rule: Callable[[Evidence], Values],
        names: Sequence[str] | None = None,
    ) -> None:
        """`key` hashes a word, and `classes` gives each training position its class.

        Without `names`, a value means yes. With them, value i is the i-th of names and labels.
        """
        super().__init__()
        self.names = names
        self.key, self.classes, self.rule = key, classes, rule

    def values(self, tokens: Tokens) -> Values:
        def of_words(words: list[str]) -> Values:
            keys = np.array([*map(self.key, words)], np.uint64)
            return self.rule(self.evidence(keys))

        return tokens.types.table(self, of_words)[tokens.type_ids]

    def is_unfamiliar(self, tokens: Tokens) -> Bools:
        """For each Doc, whether it has a word that no earlier training met.

        Any other Doc is taken to be counted already: a model of format 1 has no hashes of its
        texts, and a text that was edited since has another hash.
        """
        strange = ~self.had(tokens.by_word(self.key, np.uint64))
        return np.bincount(tokens.doc_of[strange], minlength=len(tokens.batch)) > 0

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Values:
        classes = np.where(gold.unknown, -1, self.classes(gold))
        is_new = (gold.is_new & self.is_unfamiliar(tokens))[tokens.doc_of]
        folds = folds_of(gold)[tokens.doc_of]
        evidence, rows = self.count(tokens.by_word(self.key, np.uint64), classes, folds, is_new)
        return self.rule(evidence)[rows]

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        return "yes" if self.names is None else [*self.names, *labels][value - 1]

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        super().check_fit(n_labels if self.classes is _labels_of else 0, is_trained)


def common_words() -> WordList:
    """Frequent words that are seldom in an entity."""
    return WordList(word_key, _roles_of, _is_common)


WORD_LISTS: dict[str, Callable[[], WordList]] = {
    "head_noun": lambda: WordList(word_key, _roles_of, _is_head_noun),
    "modifier": lambda: WordList(word_key, _roles_of, _is_modifier),
    "salient_suffix": lambda: WordList(suffix_key, _roles_of, _salient_suffix),
    "usual_label": lambda: WordList(word_key, _labels_of, _usual_label, ["unseen", "O"]),
    "keyword": lambda: WordList(word_key, _labels_of, _keyword, []),
}


class Mentions(ClassCounts):
    """Marks the phrases that were entities in other training texts, with their usual label."""

    def values(self, tokens: Tokens) -> Keys:
        found = Phrases(tokens, by_doc=False).occurrences(self.index)
        return _marks(tokens, found, self.counts[found.labels])

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        phrases, index = Phrases(tokens, by_doc=False), self.index
        index.add(phrases.of(gold.spans))
        found = phrases.occurrences(index)
        classes = np.where(found.covers_any(gold.unknown), -1, 1 + found.labels_in(gold.spans))
        docs = tokens.doc_of[found.starts]
        keys = index.keys[found.labels]
        evidence, rows = self.count(keys, classes, folds_of(gold)[docs], gold.is_new[docs])
        return _marks(tokens, found, evidence.counts[rows])

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        return _BINS.describe_mark(value, labels)


def _marks(tokens: Tokens, found: Spans, counts: Ints) -> Keys:
    listed = counts[:, 1:].sum(axis=1) > 0
    found, counts = found.select(listed), counts[listed]
    shares = counts[:, 1:].sum(axis=1) / (counts.sum(axis=1) + 0.5)
    binned = found._replace(labels=_BINS(counts[:, 1:].argmax(axis=1), shares))
    return marked(len(tokens), binned, longest_likely_first(found, shares, 0.15))
