"""Definitions such as "atrial fibrillation (AF)", found as by Schwartz and Hearst (2003)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import ranges, starts_of
from ..compiled.index import KeyIndex
from ..crf.tags import Spans
from ..support.array_types import Ints
from .tokens import Tokens
from .word_keys import Phrases

_OTHER, _OPENING, _CLOSING, _SHORT = range(4)
_MOST_SHORT_TOKENS, _MOST_LONG_TOKENS = 3, 15


class Definitions(NamedTuple):
    """The short and the long form of each definition, as half-open ranges of positions."""

    short_starts: Ints
    short_ends: Ints
    long_starts: Ints
    long_ends: Ints


def _role(word: str) -> int:
    if word in ("(", "["):
        return _OPENING
    if word in (")", "]", ";", ","):
        return _CLOSING
    return _SHORT if len(word) <= 10 and any(map(str.isupper, word)) else _OTHER


def _long_form_length(short: str, words: list[str]) -> int:
    """How many of the last words hold the short form's letters in order, or 0.

    The first letter must begin a word.
    """
    letters = [*filter(str.isalnum, short.lower())]
    if not 2 <= len(letters) <= 10:
        return 0
    text = " ".join(words).lower()
    at = len(text)
    for letter in letters[:0:-1]:
        if (at := text.rfind(letter, 0, at)) < 0:
            return 0
    while (at := text.rfind(letters[0], 0, at)) > 0 and text[at - 1].isalnum():
        pass
    length = text.count(" ", at) + 1
    return length if at >= 0 and length <= min(len(letters) + 5, 2 * len(letters) + 1) else 0


def find_definitions(tokens: Tokens) -> Definitions:
    """Every long form that its short form follows in brackets."""
    roles = np.append(tokens.by_word(_role, np.uint8), [_OTHER] * (_MOST_SHORT_TOKENS + 1))
    openings = np.flatnonzero(roles == _OPENING)
    steps = np.arange(_MOST_SHORT_TOKENS + 1, dtype=np.int64)
    ahead = roles[openings[:, None] + 1 + steps]
    sizes = (ahead == _CLOSING).argmax(axis=1)  # of what the bracket holds; 0 if it is too long
    sequences = np.searchsorted(tokens.bounds, openings, side="right")
    likely = ((ahead == _SHORT) & (steps < sizes[:, None])).any(axis=1)
    likely &= openings + sizes < tokens.bounds[sequences]
    earliest = np.maximum(tokens.bounds[sequences - 1], openings - _MOST_LONG_TOKENS)
    earliest, openings, sizes = earliest[likely], openings[likely], sizes[likely]
    positions, _ = ranges(earliest, openings + 1 + sizes)
    words = [*map(tokens.types.words.__getitem__, tokens.type_ids[positions].tolist())]
    cuts, found = pairwise(starts_of(openings + 1 + sizes - earliest).tolist()), []
    for (low, high), opening, size in zip(cuts, openings.tolist(), sizes.tolist(), strict=True):
        near = words[low:high]
        before = near[: -size - 1]
        if length := min(_long_form_length("".join(near[-size:]), before), len(before)):
            found.append((opening + 1, opening + 1 + size, opening - length, opening))
    return Definitions(*np.array(found, np.int64).reshape(-1, 4).T)


def find_uses(tokens: Tokens) -> Spans:
    """Each use of a short form in its Doc. The label is the number of its first definition."""
    defined = tokens.derived(find_definitions)
    phrases, index = Phrases(tokens, by_doc=True, longest=_MOST_SHORT_TOKENS), KeyIndex()
    short_forms = Spans(defined.short_starts, defined.short_ends, np.zeros_like(defined.short_ends))
    numbers = index.add(phrases.of(short_forms))
    definition = np.full(len(index), len(numbers), np.int64)
    np.minimum.at(definition, numbers, np.arange(len(numbers), dtype=np.int64))
    uses = phrases.occurrences(index)
    return uses._replace(labels=definition[uses.labels])
