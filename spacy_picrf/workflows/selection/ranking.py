"""What texts are worth, alone and together.

    gain(text) = plainness * Σ value(word) * √(its uses in the pool) * 0.5^(chosen texts with it)
                 / (tokens + 20)

The sum is over the text's distinct words. Plainness is 1, except for junk. A gain only falls as
more is chosen, so the greedy choice need only look again at the leading texts.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import starts_of
from ...support.array_types import Doubles, Ints
from .profiles import N_SLOTS, Profiles

_DISCOUNT = 0.5  # chosen on BC5CDR's development set
_OVERHEAD = 20  # what it costs to open a text, in tokens
_SHORTEST = 0.25  # No text counts as shorter than this share of the pool's mean.
_PLAIN = 0.5  # of the usual share of familiar words. A text with less is marked down as junk.
_LEAST_PLAINNESS = 1e-3


class Texts(NamedTuple):
    """The fields of `Profiles` that decide the gains."""

    text_of: Ints
    slots: Ints
    values: Doubles
    lengths: Ints
    familiar_shares: Doubles


class Pool:
    """Counts over all the texts so far, in a fixed amount of memory."""

    def __init__(self) -> None:
        self._n_uses = np.zeros(N_SLOTS, np.int64)
        self._n_texts = self._n_tokens = 0
        self._familiar_text = self._weighted_shares = 0.0

    def count(self, profiles: Profiles, which: Sequence[int]) -> None:
        """Take in some texts of a batch."""
        own = np.isin(profiles.text_of, which)
        np.add.at(self._n_uses, profiles.slots[own], profiles.n_uses[own])
        lengths, shares = profiles.lengths[which], profiles.familiar_shares[which]
        self._n_texts += len(which)
        self._n_tokens += int(lengths.sum())
        # The usual share is a mean weighted by familiar text, so that junk does not lower it.
        self._familiar_text += float((lengths * shares).sum())
        self._weighted_shares += float((lengths * shares**2).sum())

    def terms(self, texts: Texts | Profiles) -> Doubles:
        """What each entry adds to its text's gain while nothing is chosen."""
        scale = 1 / (texts.lengths.clip(min=_SHORTEST * self._mean_length) + _OVERHEAD)
        if self._familiar_text:
            plain = _PLAIN * self._weighted_shares / self._familiar_text
            scale *= ((texts.familiar_shares / plain) ** 3).clip(_LEAST_PLAINNESS, 1)
        return texts.values * np.sqrt(self._n_uses[texts.slots]) * scale[texts.text_of]

    @property
    def _mean_length(self) -> float:
        return self._n_tokens / max(self._n_texts, 1)


class Coverage:
    """How much of each word's worth is left, given the chosen texts."""

    def __init__(self) -> None:
        self._n_chosen_with = np.zeros(N_SLOTS, np.uint8)
        self._shares: Doubles = _DISCOUNT ** np.arange(256, dtype=np.float64)

    def left(self, slots: Ints) -> Doubles:
        return self._shares[self._n_chosen_with[slots]]

    def choose(self, texts: Texts, terms: Doubles, count: int) -> list[int]:
        """Take up to `count` texts, each time the one that gains most, or the first of equals."""
        n = len(texts.lengths)
        starts = starts_of(np.bincount(texts.text_of, minlength=n)).tolist()
        heap = [(-np.inf, i) for i in range(n)]
        chosen: list[int] = []
        while heap and len(chosen) < count:
            _, i = heapq.heappop(heap)
            own = slice(starts[i], starts[i + 1])
            slots = texts.slots[own]
            entry = -float((terms[own] * self.left(slots)).sum()), i
            if heap and entry > heap[0]:
                heapq.heappush(heap, entry)
            else:
                chosen.append(i)
                self._n_chosen_with[slots] = self._n_chosen_with[slots].clip(max=254) + 1
        return chosen
