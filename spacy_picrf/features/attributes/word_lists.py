"""Attributes learned from the labels: head nouns, modifiers, salient suffixes and keywords.

In training, a text's attributes come from the other texts' labels alone: see `class_counts`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...compiled.arrays import ranges
from ...support.array_types import Bools, Ints
from ...text.gold import Gold
from ...text.tokens import Tokens
from ...text.word_keys import suffix_key, word_key
from ..encoding.encoder import Values
from .class_counts import ClassCounts, Evidence, folds_of

_OUTSIDE, _MODIFIER, _HEAD = range(3)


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
    return evidence.keys * _is_salient(evidence)


def _keyword(evidence: Evidence) -> Values:
    """The label that a salient word mostly stands in."""
    by_label = evidence.counts[:, 1:]
    clear = 3 * by_label.max(axis=1) >= 2 * by_label.sum(axis=1)
    return (1 + by_label.argmax(axis=1)) * (clear & _is_salient(evidence))


class WordList:
    """Counts for one key of each word, and a rule that turns them into an attribute."""

    def __init__(
        self,
        key: Callable[[str], int],
        classes: Callable[[Gold], Ints],
        rule: Callable[[Evidence], Values],
        names: Sequence[str] | None = None,
    ) -> None:
        """A value is a flag or, given `names`, counts from 1 through these and then the labels."""
        self.names = names
        self.key, self.classes, self.rule = key, classes, rule
        self.class_counts = ClassCounts()

    def values(self, tokens: Tokens) -> Values:
        def of_words(words: list[str]) -> Values:
            return self.rule(
                self.class_counts.evidence(np.array([*map(self.key, words)], np.uint64))
            )

        return tokens.types.table(self, of_words)[tokens.type_ids]

    def is_unfamiliar(self, tokens: Tokens) -> Bools:
        """For each Doc, whether it has a word that no earlier training met.

        A model keeps no record of its texts, so any other Doc is taken to be counted already.
        """
        strange = ~self.class_counts.had(tokens.by_word(self.key, np.uint64))
        return np.bincount(tokens.doc_of[strange], minlength=len(tokens.docs)) > 0

    def learn(self, tokens: Tokens, gold: Gold) -> Values:
        classes = np.where(gold.unknown, -1, self.classes(gold))
        is_new = (gold.is_new & self.is_unfamiliar(tokens))[tokens.doc_of]
        folds = folds_of(gold)[tokens.doc_of]
        evidence, rows = self.class_counts.learn(
            tokens.by_word(self.key, np.uint64), classes, folds, is_new
        )
        return self.rule(evidence)[rows]

    def describe(self, value: int, labels: Sequence[str]) -> str:
        return "yes" if self.names is None else [*self.names, *labels][value - 1]

    def to_data(self) -> dict[str, Any]:
        return self.class_counts.to_data()

    def load(self, data: dict[str, Any]) -> None:
        self.class_counts.load(data)

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        self.class_counts.check_width(n_labels if self.classes is _labels_of else 0)


def _is_common(evidence: Evidence) -> Values:
    outside = evidence.counts[:, _OUTSIDE]
    return (outside >= 3) & (outside > 10 * evidence.counts[:, 1:].sum(axis=1))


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
