"""A user's term list as an attribute: each position's place in the term that it is part of."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...compiled.arrays import ranges
from ...crf.tags import without_overlaps
from ...support.array_types import Keys
from ...support.errors import CorpusError
from ...support.settings import require
from ...support.storage import check
from ...text.gold import Gold
from ...text.rules import TextRules
from ...text.tokens import Tokens
from ..sources import Lexicon
from .terms import LONGEST_TERM, Terms, fold

_PLACES = ("first", "inside", "last", "whole")
_FIRST, _INSIDE, _LAST, _WHOLE = range(1, 1 + len(_PLACES))


class LexiconMatches:
    """Marks the longest terms in the text. The terms are read in the first training."""

    def __init__(self, settings: Lexicon) -> None:
        self._settings = settings
        self._terms: Terms | None = None  # until the first training

    def values(self, tokens: Tokens) -> Keys:
        values = np.zeros(len(tokens), np.uint64)
        if self._terms is not None:
            # Not the sequences' ends: those depend on the tokenizer, and in training on the gold.
            limits = tokens.doc_bounds[tokens.doc_of + 1]
            spans, lengths = self._terms.find(_folded_words(tokens), limits)
            starts, ends, _ = spans.select(without_overlaps(spans, lengths))
            values[ranges(starts, ends)[0]] = _INSIDE
            values[starts] = _FIRST
            values[ends - 1] = np.where(ends - starts == 1, _WHOLE, _LAST)
        return values

    def learn(self, tokens: Tokens, gold: Gold) -> Keys:
        if self._terms is None:
            self._terms = _read(self._settings, tokens.rules)
        return self.values(tokens)

    def describe(self, value: int, labels: Sequence[str]) -> str:
        return _PLACES[value - 1]

    def to_data(self) -> dict[str, Any]:
        return {"terms": None if self._terms is None else self._terms.to_data()}

    def load(self, data: dict[str, Any]) -> None:
        self._terms = None if data["terms"] is None else Terms.from_data(data["terms"])

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        check(self._terms is not None or not is_trained, "a lexicon's terms are missing")


def _folded_words(tokens: Tokens) -> list[str]:
    words = tokens.by_word(fold, object).tolist()
    # The word type of a very long token, or of a folded number, is only a part of its text.
    starts, ends = tokens.offsets
    for at in np.flatnonzero(ends - starts != tokens.by_word(len, np.int64)).tolist():
        doc, first = tokens.docs[tokens.doc_of[at]], tokens.doc_starts[tokens.doc_of[at]]
        span = doc[tokens.token_indices[at] - first : tokens.last_indices[at] + 1 - first]
        words[at] = fold(tokens.rules.normalize(span.text))
    return words


def _read(settings: Lexicon, rules: TextRules) -> Terms:
    if settings.path is None:
        terms = [*filter(None, map(fold, map(rules.normalize, settings.terms or ())))]
        require(bool(terms), "terms", settings.terms, "a list of terms, unless `path` names a file")
        longest = max(terms, key=len)
        expected = f"a list of terms of at most {LONGEST_TERM:,} characters"
        require(len(longest) <= LONGEST_TERM, "terms", [f"{longest[:40]}..."], expected)
        return Terms.of(terms)
    terms_read = Lexicon.readers().read_term_lists(settings.path, settings.encoding)
    lines = filter(None, map(fold, map(rules.normalize, terms_read)))
    first = next(lines, None)
    if first is None:
        raise CorpusError(f"{settings.path}: the lexicon is empty. Write one term on each line.")
    return Terms.of(chain([first], lines))
