"""Texts that share most of their pairs of neighbouring words, found by MinHash."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import with_capacity
from ...compiled.hashing import hash_pairs
from ...support.array_types import Ids, Ints, Keys

# The share of equal hashes estimates |pairs in both| / |pairs in either|, give or take 0.06.
_N_HASHES, _LEAST_SHARED = 64, 0.7
# Only texts that agree on a whole band are compared. At 0.7, 99% of them do.
_N_BANDS = 16
_BUCKET_SIZE = 16  # Texts from one template share bands, and would all be compared.


def word_pairs(words: Keys, text_of: Ints) -> Keys:
    """A key for each word and the one before it. `text_of` has each word's text, in order."""
    before = np.roll(words, 1)
    before[np.diff(text_of, prepend=-1) != 0] = 1
    return hash_pairs(before, words)


class Sketches(NamedTuple):
    """What is needed of some texts to compare them."""

    hashes: Ids  # (n_texts, _N_HASHES)
    bands: Keys  # (n_texts, _N_BANDS + 1): the last stands for all the hashes

    @classmethod
    def of(cls, pairs: Keys, text_of: Ints, n_texts: int, seed: int) -> "Sketches":
        """`pairs` has the `word_pairs` of all the texts in order, and `text_of` each one's text."""
        random = np.random.default_rng(seed)
        factors = random.integers(2**64, size=(2, _N_HASHES), dtype=np.uint64) | np.uint64(1)
        firsts = np.flatnonzero(np.diff(text_of, prepend=-1))
        least = np.zeros((n_texts, _N_HASHES), np.uint64)
        for i, factor in enumerate(factors[0]):
            least[text_of[firsts], i] = np.minimum.reduceat(pairs * factor, firsts)
        bands = (least * factors[1]).reshape(n_texts, _N_BANDS, _N_HASHES // _N_BANDS).sum(axis=2)
        return cls(least.astype(np.uint32), np.column_stack([bands, bands.sum(axis=1)]))


class SketchIndex:
    """A growing set of texts, among which it finds the near-duplicates of another."""

    def __init__(self) -> None:
        self._hashes = np.zeros((0, _N_HASHES), np.uint32)
        self._buckets: dict[int, list[int]] = {}
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def add(self, hashes: Ids, bands: Sequence[int]) -> None:
        """Add a text, by its row of `Sketches`."""
        self._hashes = with_capacity(self._hashes, self._size + 1)
        self._hashes[self._size] = hashes
        for band in bands:
            bucket = self._buckets.setdefault(band, [])
            if len(bucket) < _BUCKET_SIZE:
                bucket.append(self._size)
        self._size += 1

    def near(self, hashes: Ids, bands: Sequence[int]) -> list[int]:
        """The near-duplicates of a text, numbered in the order in which they were added."""
        buckets = self._buckets
        if buckets.keys().isdisjoint(bands):
            return []
        rows = np.fromiter({row for band in bands for row in buckets.get(band, ())}, np.int64)
        n_shared = (self._hashes[rows] == hashes).sum(axis=1)
        return rows[n_shared >= _LEAST_SHARED * _N_HASHES].tolist()
