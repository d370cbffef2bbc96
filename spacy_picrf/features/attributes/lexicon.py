"""A user's term list as an attribute: each position's place in the term that it is part of."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiled.arrays import code_points, ranges, starts_of
from ...compiled.hashing import mix
from ...compiled.index import KeyIndex
from ...compiled.jit import kernel
from ...crf.tags import Spans, without_overlaps
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Ids, Ints, Keys
from ...support.errors import CorpusError
from ...support.settings import require
from ...support.storage import check, pack_array, unpack_array
from ...text.gold import Gold
from ...text.rules import TextRules
from ...text.tokens import Tokens
from ..sources import LONGEST_TERM, Lexicon
from .stored import StoredAttribute

_OPENING = 8  # the characters that decide how far a match can reach
_CHUNK = 50_000  # terms hashed at once
_PLACES = ("first", "inside", "last", "whole")
_FIRST, _INSIDE, _LAST, _WHOLE = range(1, 1 + len(_PLACES))


def fold(text: str) -> str:
    """Lower case without whitespace, so that no tokenizer can change a match."""
    return "".join(text.casefold().split())


@kernel
def _extend(keys: Keys, chars: Ids, starts: Ints, ends: Ints) -> None:
    for i in range(len(keys)):
        for at in range(starts[i], ends[i]):
            keys[i] = mix(keys[i], np.uint64(chars[at]))


class _Text:
    """Folded strings laid end to end."""

    def __init__(self, pieces: list[str]) -> None:
        self.chars = code_points("".join(pieces))
        self.edges = starts_of(np.fromiter(map(len, pieces), np.int64, len(pieces)))

    def hashes(self, starts: Ints, ends: Ints, so_far: Keys | None = None) -> Keys:
        keys = np.ones(len(starts), np.uint64) if so_far is None else so_far.copy()
        _extend(keys, self.chars, starts, ends)
        return keys

    def openings(self) -> Ids:
        """A 32-bit hash of the first characters from the start of each piece."""
        starts = self.edges[:-1]
        keys = self.hashes(starts, np.minimum(starts + _OPENING, len(self.chars)))
        return (keys >> np.uint64(32)).astype(np.uint32)


class Terms:
    """A set of terms that can be searched for in text, and that holds none of them.

    `reach[opening % len(reach)]` bounds the length of the terms that have that opening.
    So most searches end after a token or two, without a table of every term's prefixes.
    """

    def __init__(self, index: KeyIndex, reach: NDArray[np.uint16]) -> None:
        self._index, self._reach = index, reach

    @classmethod
    def of(cls, folded: Iterable[str]) -> "Terms":
        """From at least one term, none of them empty or longer than `LONGEST_TERM`."""
        parts, pending = [], iter(folded)
        while chunk := list(islice(pending, _CHUNK)):
            text = _Text(chunk)
            keys = text.hashes(text.edges[:-1], text.edges[1:])
            parts.append((keys, text.openings(), np.diff(text.edges).astype(np.uint16)))
        keys, openings, lengths = map(np.concatenate, zip(*parts, strict=True))
        long = lengths >= _OPENING
        reach = np.full(2 * len(np.unique(openings[long])) + 1, _OPENING - 1, np.uint16)
        np.maximum.at(reach, openings[long] % len(reach), lengths[long])
        return cls(KeyIndex(np.unique(keys)), reach)

    def find(self, words: list[str], limits: Ints) -> tuple[Spans, Ints]:
        """Every run of folded words that spells a term, and its length in characters.

        A run from word `i` ends at `limits[i]` or before.
        """
        text = _Text(words)
        edges = text.edges
        furthest = edges[:-1] + self._reach[text.openings() % len(self._reach)]
        furthest = np.minimum(furthest, edges[limits])
        starts, keys = np.arange(len(words), dtype=np.int64), np.ones(len(words), np.uint64)
        found, size = [np.zeros((2, 0), np.int64)], 0
        while len(starts):
            size += 1
            fits = edges[np.minimum(starts + size, len(words))] <= furthest[starts]
            fits &= starts + size <= len(words)
            starts = starts[fits]
            keys = text.hashes(edges[starts + size - 1], edges[starts + size], keys[fits])
            matched = starts[self._index.find(keys) > 0]
            found.append(np.array([matched, matched + size], np.int64))
        runs = np.concatenate(found, axis=1)
        starts, ends = runs[:, np.argsort(runs[0], kind="stable")]
        return Spans(starts, ends, np.zeros_like(starts)), edges[ends] - edges[starts]

    def to_data(self) -> dict[str, Any]:
        return {"keys": self._index.to_data(), "reach": pack_array(self._reach, "<u2")}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Terms":
        index = KeyIndex.from_data(data["keys"], "a lexicon's terms are not distinct")
        reach = unpack_array(data["reach"], "<u2")
        check(len(reach) and reach.max() <= LONGEST_TERM, "a lexicon's lengths are out of range")
        return cls(index, reach)


class LexiconMatches(StoredAttribute):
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

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        if self._terms is None:
            self._terms = _read(self._settings, tokens.rules)
        return self.values(tokens)

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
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
        text = tokens.batch.texts[tokens.doc_of[at]]
        words[at] = fold(tokens.rules.normalize(text[starts[at] : ends[at]]))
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
