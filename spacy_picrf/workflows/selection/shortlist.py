"""The texts that may yet be chosen, out of a pool that does not fit in memory."""

from collections import Counter
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...records import Record
from ...support.array_types import Doubles, Ids, Ints
from ..folds.near_duplicates import SketchIndex
from .profiles import Profiles
from .ranking import Coverage, Pool, Texts

_FEWEST_RESERVES = 500
_MOST_LEARNED = 10_000  # training texts met in the pool, whose near-duplicates are then skipped


class Skip(Enum):
    """Why a text is not considered."""

    NO_WORDS = "without words"
    TRAINED = "trained on, by the model's record (which a few others match by chance)"
    ANNOTATED = "annotated already, or near-duplicates of such texts"
    DUPLICATE = "near-duplicates of an earlier text"


class _Candidate(NamedTuple):
    record: Record
    slots: Ints
    values: Doubles
    length: int
    familiar_share: float
    hashes: Ids
    bands: list[int]


class Shortlist:
    """Keeps the best selection so far, and two kinds of reserve.

    These are the texts that gain most alone, and those that add most to that selection. A new text
    is held only if it beats the last of either kind, and a full list is cut back to them.
    """

    def __init__(self, count: int) -> None:
        self.n_texts = 0
        self.skipped: Counter[Skip] = Counter()
        self._count, self._n_reserves = count, max(_FEWEST_RESERVES, 2 * count)
        self._candidates: list[_Candidate] = []
        self._held, self._annotated, self._learned = SketchIndex(), SketchIndex(), SketchIndex()
        self._pool, self._coverage = Pool(), Coverage()
        self._least_gains = np.full((2, 1), -1.0, np.float64)

    def exclude(self, profiles: Profiles) -> None:
        """Skip these annotated texts and their near-duplicates from now on."""
        hashes, bands = profiles.sketches
        for i in np.flatnonzero(profiles.n_words):
            self._annotated.add(hashes[i], bands[i].tolist())

    def consider(self, records: list[Record], profiles: Profiles) -> None:
        """Take in the pool's next batch. A text without an id gets its number in the pool."""
        hashes, bands = profiles.sketches.hashes, profiles.sketches.bands.tolist()
        fresh, in_batch = [], SketchIndex()
        for i in range(len(records)):
            if reason := self._reason_to_skip(profiles, i, hashes[i], bands[i]):
                self.skipped[reason] += 1
            elif any(each.near(hashes[i], bands[i]) for each in (self._held, in_batch)):
                self.skipped[Skip.DUPLICATE] += 1  # Copies must not make a word look common.
            else:
                fresh.append(i)
                in_batch.add(hashes[i], bands[i])
        self._pool.count(profiles, fresh)
        is_contender = np.logical_or(*(self._gains(profiles) > self._least_gains))
        starts = profiles.text_of.searchsorted(np.arange(len(records) + 1, dtype=np.int64))
        for i in filter(is_contender.__getitem__, fresh):
            record, own = records[i], slice(starts[i], starts[i + 1])
            candidate = _Candidate(
                record if record.id else replace(record, id=str(self.n_texts + i + 1)),
                profiles.slots[own].copy(),  # A view would keep the whole batch.
                profiles.values[own].copy(),
                int(profiles.lengths[i]),
                float(profiles.familiar_shares[i]),
                hashes[i].copy(),
                bands[i],
            )
            self._hold(candidate)
        self.n_texts += len(records)
        if len(self._candidates) > 2 * (self._count + 2 * self._n_reserves):
            self._cut()

    def best(self) -> list[Record]:
        """The selection, best first."""
        return [self._candidates[i].record for i in self._choose()[1]] if self._purge() else []

    def _reason_to_skip(
        self, profiles: Profiles, i: int, hashes: Ids, bands: list[int]
    ) -> Skip | None:
        if not profiles.n_words[i]:
            return Skip.NO_WORDS
        if profiles.is_trained_on[i]:
            if len(self._learned) < _MOST_LEARNED:
                self._learned.add(hashes, bands)
            return Skip.TRAINED
        if self._annotated.near(hashes, bands) or self._learned.near(hashes, bands):
            return Skip.ANNOTATED
        return None

    def _hold(self, candidate: _Candidate) -> None:
        self._candidates.append(candidate)
        self._held.add(candidate.hashes, candidate.bands)

    def _purge(self) -> bool:
        """Drop near-duplicates of training texts that came after them. Says if any text is left."""
        kept = [c for c in self._candidates if not self._learned.near(c.hashes, c.bands)]
        self.skipped[Skip.ANNOTATED] += len(self._candidates) - len(kept)
        self._candidates = kept
        return bool(kept)

    def _choose(self) -> tuple[Texts, list[int]]:
        _, slots, values, lengths, familiar_shares, _, _ = zip(*self._candidates, strict=True)
        texts = Texts(
            np.repeat(np.arange(len(slots), dtype=np.int64), [*map(len, slots)]),
            np.concatenate(slots),
            np.concatenate(values),
            np.array(lengths, np.int64),
            np.array(familiar_shares, np.float64),
        )
        self._coverage = Coverage()
        return texts, self._coverage.choose(texts, self._pool.terms(texts), self._count)

    def _gains(self, texts: Texts | Profiles) -> Doubles:
        """Each text's gain alone and beside the selection so far, shape (2, n_texts)."""
        alone = self._pool.terms(texts)
        both = alone, alone * self._coverage.left(texts.slots)
        return np.array(
            [np.bincount(texts.text_of, each, len(texts.lengths)) for each in both], np.float64
        )

    def _cut(self) -> None:
        kept = []
        if self._purge():
            texts, chosen = self._choose()
            gains = self._gains(texts)
            reserves = np.argsort(-gains, kind="stable")[:, : self._n_reserves]
            if len(self._candidates) > self._n_reserves:
                self._least_gains = np.take_along_axis(gains, reserves[:, -1:], axis=1)
            kept = [self._candidates[i] for i in np.union1d(chosen, reserves)]
        self._candidates, self._held = [], SketchIndex()
        for candidate in kept:
            self._hold(candidate)
