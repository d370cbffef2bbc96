"""The keys by which a vocabulary knows terms, words and pairs of words."""

from typing import NamedTuple

import numpy as np

from ....compiled.arrays import Scalar
from ....compiled.hashing import mix, slot_of
from ....compiled.jit import inlined, kernel
from ....support.array_types import Keys
from .spelling import BASE, Spelled, extended, is_digit

_TERM, _WORD, _HEAD, _FAMILY = np.arange(1, 5, dtype=np.uint64) * BASE


@inlined
def term_key(hashed: Scalar) -> Scalar:
    return mix(_TERM, hashed)


@inlined
def pair_key(first_word: Scalar, second_word: Scalar) -> Scalar:
    return mix(first_word * BASE, second_word)


@inlined
def bit_of(key: Scalar, n_bytes: int) -> tuple[Scalar, Scalar]:
    """The byte and the mask of a key's bit in a set of bits."""
    return slot_of(key, n_bytes), 1 << (np.int64(key >> np.uint64(8)) & 7)


class WordKeys(NamedTuple):
    """Each array has an entry for each word of some spelled texts."""

    word: Keys
    head: Keys  # for the word at the end of a term
    family: Keys  # for its first letters, as "cdc" is of "cdc42"; 0 if there are under two
    pair: Keys  # for it and the word before; 0 after a comma and at the start of a text
    numbered: Keys  # `family`, or 0 for a word with no digit


def word_keys(spelled: Spelled) -> WordKeys:
    keys = WordKeys(*np.zeros((5, len(spelled.after_comma)), np.uint64))
    _fill_word_keys(spelled, keys)
    return keys


@kernel
def _fill_word_keys(spelled: Spelled, keys: WordKeys) -> None:
    chars, edges = spelled.chars, spelled.edges
    for text in range(len(spelled.cases)):
        for word in range(spelled.bounds[text], spelled.bounds[text + 1]):
            start, end = edges[word], edges[word + 1]
            digit = start
            while digit < end and not is_digit(chars[digit]):
                digit += 1
            letters = extended(np.uint64(0), chars, start, digit)
            hashed = extended(letters, chars, digit, end)
            keys.word[word], keys.head[word] = mix(_WORD, hashed), mix(_HEAD, hashed)
            if digit - start >= 2:
                keys.family[word] = mix(_FAMILY, letters)
                if digit < end:
                    keys.numbered[word] = keys.family[word]
            if word > spelled.bounds[text] and not spelled.after_comma[word]:
                keys.pair[word] = pair_key(keys.word[word - 1], keys.word[word])
