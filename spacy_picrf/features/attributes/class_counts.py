"""How often each word or phrase had each class in training, with and without a text's own fold.

An attribute that held a text's own labels would look infallible in training, and the model would
lean on it too much. So the texts are dealt out to folds, and a position in fold f is given

    counts[key, class] - counts of fold f[key, class]

Leaving out the one text alone would tip every close count against that text's own label, which
gives the label away just as well.
"""

from typing import Any, NamedTuple

import numpy as np

from ...compiled.hashing import hash_pairs
from ...compiled.index import KeyIndex
from ...support.array_types import Bools, Ids, Ints, Keys
from ...support.storage import check, is_count, pack_array, unpack_array
from ...text.gold import Gold
from .stored import StoredAttribute

_N_FOLDS = 16


def folds_of(gold: Gold) -> Keys:
    """Each Doc's fold, counted from 1. It follows from the text, so no epoch changes it."""
    return np.uint64(1) + (gold.text_keys >> np.uint64(32)) % np.uint64(_N_FOLDS)


class Evidence(NamedTuple):
    """What the counts say of some keys."""

    keys: Keys  # (n,)
    counts: Ints  # (n, n_classes)
    totals: Ints  # (n, n_classes): the same, summed over every key of the training data


class _Occurrences(NamedTuple):
    """The occurrences in a training batch. Each array has the shape (n_occurrences,)."""

    classes: Ints
    counted: Bools
    n_classes: int

    def by_group(self, groups: Ids, n_groups: int, chosen: Bools | bool = True) -> Ints:
        """How often each group has each class, shape (n_groups, n_classes)."""
        kept = self.counted & chosen
        cells = groups[kept].astype(np.int64) * self.n_classes + self.classes[kept]
        return np.bincount(cells, minlength=n_groups * self.n_classes).reshape(n_groups, -1)


class ClassCounts(StoredAttribute):
    """An attribute whose data is counts: a row for each key of `index`, a column for each class."""

    def __init__(self) -> None:
        self.index = KeyIndex()
        self.counts: Ints = np.zeros((1, 3), np.int64)
        self._n_earlier = 0  # the keys with a lower number come from an earlier training
        self._is_finished = False

    def finish(self) -> None:
        """End a course of training."""
        self._n_earlier, self._is_finished = len(self.index), True

    @property
    def has_earlier_counts(self) -> bool:
        return self._n_earlier > 1

    def had(self, keys: Keys) -> Bools:
        """Whether an earlier training met each key."""
        rows = self.index.find(keys)
        is_indexed = (rows > 0) | (keys == 0)  # an unknown key shares row 0 with key 0
        return is_indexed & (rows < self._n_earlier)

    def evidence(self, keys: Keys) -> Evidence:
        """What all the training data says of each key."""
        counts = self.counts[self.index.find(keys)]
        return Evidence(keys, counts, np.broadcast_to(self.counts.sum(axis=0), counts.shape))

    def count(self, keys: Keys, classes: Ints, folds: Keys, is_new: Bools) -> tuple[Evidence, Ids]:
        """Count a batch. Returns what the other folds say, and each occurrence's row in that.

        Each argument has an entry for each occurrence. Class -1 and key 0 are not counted.
        """
        n_classes = max(self.counts.shape[1], int(classes.max(initial=0)) + 1)
        batch = _Occurrences(classes, (classes >= 0) & (keys != 0), n_classes)
        self._add(batch, keys, is_new)
        return self._without_own_fold(batch, keys, folds)

    def to_data(self) -> dict[str, Any]:
        keys, counts = self.index.to_data(), pack_array(self.counts, "<u4")
        return {"keys": keys, "counts": counts, "width": self.counts.shape[1]}

    def load(self, data: dict[str, Any]) -> None:
        self.index = KeyIndex.from_data(data["keys"], "a word list's words are not distinct")
        check(is_count(data["width"]) and data["width"] >= 3, "a word list has too few classes")
        counts = unpack_array(data["counts"], "<u4", len(self.index) * data["width"])
        self.counts = counts.reshape(len(self.index), -1).astype(np.int64)
        self.finish()

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        """Raise a ValueError if a loaded table has columns for labels that its model lacks."""
        check(self.counts.shape[1] <= max(3, 1 + n_labels), "a word list has too many classes")

    def _add(self, batch: _Occurrences, keys: Keys, is_new: Bools) -> None:
        """counts = (counts - what the returning texts had) + what all the batch's texts have"""
        rows = self.index.add(keys)
        new, returning = (batch.by_group(rows, len(self.index), each) for each in (is_new, ~is_new))
        before = np.zeros_like(new)
        before[: len(self.counts), : self.counts.shape[1]] = self.counts
        # If all the old texts are back, their counts are not needed. That also mends a model of
        # format 1, which counted them in every fit.
        if self._is_finished and returning[before.any(axis=1)].any(axis=1).all():
            before[:] = 0
        self.counts, self._is_finished = _subtract(before, returning) + returning + new, False

    def _without_own_fold(
        self, batch: _Occurrences, keys: Keys, folds: Keys
    ) -> tuple[Evidence, Ids]:
        # All occurrences of one key in one fold get the same answer, so each pair has one row.
        pairs, fold_index = KeyIndex(), KeyIndex()
        pair_of, fold_of = pairs.add(hash_pairs(keys, folds)), fold_index.add(folds)
        an_occurrence = np.zeros(len(pairs), np.int64)
        an_occurrence[pair_of] = np.arange(len(pair_of), dtype=np.int64)

        everywhere = self.evidence(keys[an_occurrence])
        counts = np.maximum(everywhere.counts - batch.by_group(pair_of, len(pairs)), 0)
        counts[0] = 0  # the row of key 0
        by_fold = batch.by_group(fold_of, len(fold_index))
        totals = everywhere.totals - by_fold[fold_of[an_occurrence]]
        return Evidence(everywhere.keys, counts, totals), pair_of


def _subtract(counts: Ints, part: Ints) -> Ints:
    """The counts less some of their occurrences, whose classes may have been corrected since.

    What a class cannot give up, the key's other classes give in proportion.
    """
    rest = counts - part
    changed = np.flatnonzero((rest < 0).any(axis=1))
    totals = rest[changed].sum(axis=1, keepdims=True).clip(min=0)
    running = rest[changed].clip(min=0).cumsum(axis=1, dtype=np.int64)
    rest[changed] = np.diff(running * totals // running[:, -1:].clip(min=1), prepend=0)
    return rest
