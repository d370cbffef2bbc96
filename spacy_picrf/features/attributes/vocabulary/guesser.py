"""Guesses the class of any word from its characters, having learned from a vocabulary's words."""

import math
from typing import Any, NamedTuple

import numpy as np

from ....compiled.arrays import ranges
from ....compiled.hashing import mix, slot_of
from ....compiled.index import KeyIndex
from ....compiled.jit import kernel, subroutine
from ....support.array_types import Bytes, Floats, Ints, Keys
from ....support.storage import check, pack_array, unpack_array
from .spelling import BASE, Spelled, is_digit

_WIDTH = 24  # a longer word is known by its last characters
_SHORTEST_WORD = 3
_LONGEST_GRAM = 5
_MOST_GRAMS = _LONGEST_GRAM * (_WIDTH + 2)
_MOST_CLASSES = 24
_MOST_WEIGHTS = 1_500_000
_EPOCHS, _MOST_STEPS = 4, 60_000  # for each class
_LEARN_RATE = 0.06
_SCALE = 32  # a weight is saved as a byte, in steps of 1 / _SCALE


def _rows_of(spelled: Spelled, words: Ints) -> Bytes:
    """The words' characters, shape (n_words, _WIDTH), with zeros after each."""
    ends = spelled.edges[words + 1]
    starts = np.maximum(spelled.edges[words], ends - _WIDTH)
    places, owners = ranges(starts, ends)
    rows = np.zeros((len(words), _WIDTH), np.uint8)
    rows[owners, places - starts[owners]] = spelled.chars[places]
    return rows


class Examples:
    """Collects the distinct words of each class."""

    def __init__(self) -> None:
        self._seen = KeyIndex()
        self._rows, self._classes = [np.zeros((0, _WIDTH), np.uint8)], [np.zeros(0, np.uint8)]

    def add(self, spelled: Spelled, keys: Keys, classes: Bytes) -> None:
        """`keys` and `classes` have an entry for each word."""
        n_before = len(self._seen)
        numbers = self._seen.add(keys + classes * BASE)
        new = np.flatnonzero(numbers >= n_before)
        new = new[np.unique(numbers[new], return_index=True)[1]]
        new = new[np.diff(spelled.edges)[new] >= _SHORTEST_WORD]
        self._rows.append(_rows_of(spelled, new))
        self._classes.append(classes[new])

    def learn(self) -> "Guesser":
        """Logistic regression on n-grams. Large classes are sampled, and small ones repeated."""
        rows, classes = np.concatenate(self._rows), np.concatenate(self._classes)
        sizes = np.bincount(classes, minlength=1)
        largest = np.argsort(-sizes, kind="stable")[: min(_MOST_CLASSES, max(1, sum(sizes > 0)))]
        random = np.random.default_rng(0)
        members = (random.permutation(np.flatnonzero(classes == each)) for each in largest)
        steps = [np.resize(each, min(_EPOCHS * len(each), _MOST_STEPS)) for each in members]
        targets = np.repeat(np.arange(len(largest), dtype=np.int64), [*map(len, steps)])
        order = random.permutation(len(targets))
        n_buckets = min(_MOST_WEIGHTS // len(largest), 20 * len(rows)) if len(largest) > 1 else 1
        weights = np.zeros((n_buckets, len(largest)), np.float32)
        scratch = np.empty(_MOST_GRAMS, np.int64), np.empty(len(largest), np.float32)
        _descend(rows[np.concatenate(steps)[order]], targets[order], weights, *scratch)
        return Guesser(largest, (weights * _SCALE).round().clip(-127, 127) / np.float32(_SCALE))


class Guesser(NamedTuple):
    classes: Ints  # the class of each column
    weights: Floats  # (n_buckets, n_columns)

    def guess(self, spelled: Spelled, words: Ints) -> tuple[Ints, Floats]:
        """Each word's likeliest class and its probability. The class is -1 if there is no guess."""
        shares = np.empty((len(words), len(self.classes)), np.float32)
        _predict(_rows_of(spelled, words), self.weights, np.empty(_MOST_GRAMS, np.int64), shares)
        is_long = spelled.edges[words + 1] - spelled.edges[words] >= _SHORTEST_WORD
        best = self.classes[shares.argmax(axis=1)]
        return np.where(is_long & (len(self.classes) > 1), best, -1), shares.max(axis=1)

    def to_data(self) -> dict[str, Any]:
        weights = pack_array(self.weights * _SCALE, "i1")
        return {"classes": pack_array(self.classes, "u1"), "weights": weights}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Guesser":
        classes, weights = unpack_array(data["classes"], "u1"), unpack_array(data["weights"], "i1")
        check(len(classes) and len(weights), "a vocabulary's spellings are missing")
        return cls(classes.astype(np.int64), weights.reshape(-1, len(classes)) / np.float32(_SCALE))


@subroutine
def _probabilities(word: Bytes, weights: Floats, buckets: Ints, shares: Floats) -> int:
    """Fill `shares` and the `buckets` of the word's n-grams. Returns how many it has."""
    size, n = 0, 0
    while size < _WIDTH and word[size]:
        size += 1
    for start in range(-1, size):
        gram = np.uint64(0)
        for at in range(start, min(start + _LONGEST_GRAM, size + 1)):
            char = np.int64(word[at]) if 0 <= at < size else 1  # 1 marks an edge, 2 any digit
            gram = gram << np.uint64(8) | np.uint64(2 if is_digit(char) else char)
            if at > start:
                buckets[n] = slot_of(mix(BASE, gram), len(weights))
                n += 1
    for column in range(len(shares)):
        shares[column] = 0
    for i in range(n):
        for column in range(len(shares)):
            shares[column] += weights[buckets[i], column]
    highest, total = shares[0], 0.0
    for share in shares:
        highest = max(highest, share)
    for column in range(len(shares)):
        shares[column] = math.exp(shares[column] - highest)
        total += shares[column]
    for column in range(len(shares)):
        shares[column] /= total
    return n


@kernel
def _descend(words: Bytes, targets: Ints, weights: Floats, buckets: Ints, shares: Floats) -> None:
    for step in range(len(words)):
        n = _probabilities(words[step], weights, buckets, shares)
        shares[targets[step]] -= 1
        rate = np.float32(_LEARN_RATE * (1 - step / len(words)))
        for i in range(n):
            for column in range(len(shares)):
                weights[buckets[i], column] -= rate * shares[column]


@kernel
def _predict(words: Bytes, weights: Floats, buckets: Ints, shares: Floats) -> None:
    for i in range(len(words)):
        _probabilities(words[i], weights, buckets, shares[i])
