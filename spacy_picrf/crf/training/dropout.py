"""Feature dropout: which features each step of an online trainer sees, and their scores.

The draw does not depend on the weights, so a second thread can make it while the first learns.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Scalar, starts_of
from ...compiled.jit import inlined, kernel, subroutine
from ...compiled.simd import LANES, load, prefetch, splat, store
from ...support.array_types import Bools, Floats, Ids, Ints, Keys
from ..observations import NO_FEATURE, Dataset, Observations, feature_list

_SAMPLE_SIZE = 1 << 19  # features: enough that handing a sample to another thread costs little
_LOOKAHEAD = 96  # features
_CHUNK = 64  # features whose rows stay cached from one vector to the next


class Sample(NamedTuple):
    """What dropout left of the features of some units, in the order of training."""

    starts: Ints  # (n_positions + 1,): where each position's features begin in `active`
    active: Ids  # it has spare room at the end, so that a kernel can look ahead
    scale: float  # which gives the scores the mean that they have with no dropout


class Dropout:
    """Hides a share of the features at each position, and all rare ones in a share of the units."""

    def __init__(
        self, data: Dataset, share: float, rare_share: float, is_rare: Bools, seed: Keys
    ) -> None:
        self._data, self._is_rare, self._state = data, is_rare, seed
        self._share, self._rare_share = float(share), float(rare_share)
        before = starts_of(data.observations.counts())
        self._sizes = before[data.ends] - before[data.starts]
        self.features_per_position = before[-1] / max(len(data.masks), 1)

    def samples(self, order: Ints) -> Iterator[tuple[Dataset, Sample]]:
        """The units in this order, some hundreds at a time, each lot with its features."""
        before = starts_of(self._sizes[order])
        _, cuts = np.unique(before[:-1] // _SAMPLE_SIZE, return_index=True)
        for first, stop in pairwise([*cuts, len(order)]):
            data = self._data.select(order[first:stop])
            starts = np.zeros((data.ends - data.starts).sum() + 1, np.int64)
            active = np.empty(before[stop] - before[first] + _LOOKAHEAD, np.uint32)
            sample = Sample(starts, active, 1 / (1 - self._share))
            units, shares = (data.starts, data.ends), (self._share, self._rare_share)
            _draw(data.observations, *units, *shares, self._is_rare, self._state, sample)
            yield data, sample


@inlined
def _next_random(random: Scalar) -> Scalar:
    return random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@kernel
def _draw(
    observations: Observations,
    starts: Ints,
    ends: Ints,
    share: float,
    rare_share: float,
    is_rare: Bools,
    state: Keys,
    sample: Sample,
) -> None:
    random, limit = state[0], np.uint64(share * 2.0**32)
    bags, bag_starts, active = observations.bags, observations.bag_starts, sample.active
    count, position = np.uint64(0), 0
    for unit in range(len(starts)):
        random = _next_random(random)
        hide_rare = random >> np.uint64(32) < np.uint64(rare_share * 2.0**32)
        for t in range(starts[unit], ends[unit]):
            for i in range(bags.shape[1]):
                prefetch(bag_starts, bags[min(t + 4, len(bags) - 1), i])
                prefetch(observations.bag_features, bag_starts[bags[min(t + 2, len(bags) - 1), i]])
            for i in range(bags.shape[1] + 1):
                features = feature_list(observations, t, i)
                for k in range(len(features)):
                    random = _next_random(random)
                    feature = features[k]
                    kept = (random >> np.uint64(32) >= limit) & (feature != NO_FEATURE)
                    if hide_rare:
                        kept &= not is_rare[feature]
                    active[count] = feature
                    count += np.uint64(kept)  # A branch on a random draw would be mispredicted.
            position += 1
            sample.starts[position] = count
    state[0] = random


@subroutine
def score_sample(sample: Sample, starts: Ints, weights: Floats, scores: Floats) -> None:
    """Score the positions whose features begin at `starts`, which is a part of the sample's."""
    width, scale = weights.shape[1], splat(sample.scale)
    for t in range(len(starts) - 1):
        row = t * width
        for at in range(row, row + width, LANES):
            store(scores, at, splat(0))
        for first in range(starts[t], starts[t + 1], _CHUNK):
            features, coming = sample.active[first:], sample.active[first + _LOOKAHEAD :]
            # Three vectors at a time, whose sums do not wait for each other. The last may repeat.
            for a in range(0, width, 3 * LANES):
                b, c = min(a + LANES, width - LANES), min(a + 2 * LANES, width - LANES)
                sum_a = sum_b = sum_c = splat(0)
                for k in range(min(_CHUNK, starts[t + 1] - first)):
                    prefetch(weights, coming[k] * width + a)
                    prefetch(weights, coming[k] * width + c)
                    sum_a = sum_a + load(weights, features[k] * width + a)
                    sum_b = sum_b + load(weights, features[k] * width + b)
                    sum_c = sum_c + load(weights, features[k] * width + c)
                sum_a = sum_a + load(scores, row + a)
                sum_b = sum_b + load(scores, row + b)
                sum_c = sum_c + load(scores, row + c)
                store(scores, row + a, sum_a)
                store(scores, row + b, sum_b)
                store(scores, row + c, sum_c)
        for at in range(row, row + width, LANES):
            store(scores, at, load(scores, at) * scale)
