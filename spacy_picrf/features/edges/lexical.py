"""Edges between words that are spelled alike."""

import re

import numpy as np
from spacy.lang.en.stop_words import STOP_WORDS
from spacy.strings import get_string_id

from ...support.array_types import Bools, Ints
from ...text.abbreviations import find_definitions
from ...text.tokens import Tokens
from ...text.word_keys import word_key
from ..paper_forms import characteristic
from .pairing import Pairs, alike, joined

_DIGITS = re.compile(r"\d")
_SHARED = 2  # letters of a prefix or suffix: the paper links IgA to IgG, and TBZ to FBZ
_REACH = 3


def looks_like_keyword(word: str) -> bool:
    """Whether a word is spelled like a name, by the rules of Liu, Huang and Zhu."""
    if len(word) < 2 or word.islower() and word.isalpha() or not any(map(str.isalpha, word)):
        return False
    if word.isalpha() and word.istitle() or word.lower() in STOP_WORDS:
        return False
    marked = any(char.isupper() or char.isdigit() for char in word)
    return marked and characteristic(word) in ("", "UNIT")


def keywords(tokens: Tokens, is_common: Bools) -> Ints:
    """The positions of the words that look like names of genes or chemicals."""
    return np.flatnonzero(tokens.by_word(looks_like_keyword) & ~is_common)


def _without_digits(word: str) -> int:
    return get_string_id(_DIGITS.sub("", word))


def _prefix(word: str) -> int:
    return get_string_id(word[:_SHARED])


def _suffix(word: str) -> int:
    return get_string_id(word[-_SHARED:])


def similar(tokens: Tokens, is_common: Bools) -> Pairs:
    """Keywords of one sentence that differ only in digits, or share a prefix or a suffix."""
    positions = keywords(tokens, is_common)
    if len(positions) < 2:
        return positions[:0], positions[:0]
    sequences = np.searchsorted(tokens.bounds, positions, side="right")
    keys = (
        tokens.by_word(key, np.uint64)[positions] for key in (_without_digits, _prefix, _suffix)
    )
    firsts, seconds = joined([alike(positions, sequences, each, _REACH) for each in keys])
    apart = seconds - firsts > 1
    return firsts[apart], seconds[apart]


def _is_content_word(word: str) -> bool:
    return len(word) > 1 and word.lower() not in STOP_WORDS and any(map(str.isalpha, word))


def repeat(tokens: Tokens, is_common: Bools) -> Pairs:
    """Each uncommon word with its next use in the Doc. A chain of them has no loop of its own."""
    positions = np.flatnonzero(tokens.by_word(_is_content_word) & ~is_common)
    keys = tokens.by_word(word_key, np.uint64)[positions]
    return alike(positions, tokens.doc_of[positions], keys, reach=1)


def _is_opening(word: str) -> bool:
    return word == "("


def parenthesis(tokens: Tokens, is_common: Bools) -> Pairs:
    """A word with the keyword that opens a parenthesis after it, which often renames it."""
    openings = np.flatnonzero(tokens.by_word(_is_opening)[:-1])
    openings = openings[tokens.by_word(looks_like_keyword)[openings + 1]]
    before, after = np.searchsorted(tokens.bounds, [openings - 1, openings + 1], side="right")
    openings = openings[before == after]
    return openings - 1, openings + 1


def abbreviation_starts(tokens: Tokens, is_common: Bools) -> Pairs:
    """The first word of each long form, with the first of its short form."""
    defined = tokens.derived(find_definitions)
    return defined.long_starts, defined.short_starts


def abbreviation_ends(tokens: Tokens, is_common: Bools) -> Pairs:
    """The last word of each long form, with the last of its short form."""
    defined = tokens.derived(find_definitions)
    return defined.long_ends - 1, defined.short_ends - 1
