"""What a CRF is given: each position's features, the scores they add up to, and training data."""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inlined, kernel, subroutine
from ..compiled.simd import LANES, load, prefetch, splat, store
from ..support.array_types import Bools, Doubles, Floats, Ids, Integers, Ints, KeysOrIds, Selection
from .links import Links
from .states import StateSpace
from .tags import Spans, TagSet

LOOKAHEAD = 8  # positions
NO_FEATURE = 0  # its row of weights stays zero


class Observations(NamedTuple):
    """The features at each position, by key or, once indexed, by number.

    A position has some features of its own, and shares *bags* of features with others.

    All that depends on one word at one offset is a bag, so its weights can be summed once for each
    word type instead of once for each token.
    """

    features: KeysOrIds  # (n_positions, n_own)
    bags: Ids  # (n_positions, n_offsets)
    bag_starts: Ints  # (n_bags + 1,): where each bag begins in `bag_features`
    bag_features: KeysOrIds

    def counts(self) -> Ints:
        """The most features that each position can have, shape (n_positions,)."""
        sizes = np.diff(self.bag_starts)
        counts = np.full(len(self.bags), self.features.shape[1], np.int64)
        for bags in self.bags.T:
            counts += sizes[bags]
        return counts

    def add_counts(self, positions: Bools, totals: Doubles) -> None:
        """Add to each numbered feature's total how often these positions have it."""
        _count_features(self, positions, np.zeros(len(self.bag_starts) - 1), totals)

    def renumbered(self, numbers: Ids) -> "Observations":
        """Give feature i the number `numbers[i]`, in place."""
        _renumber(self.features.reshape(-1), numbers)
        _renumber(self.bag_features, numbers)
        return self


@kernel
def _count_features(
    observations: Observations, counted: Bools, bag_uses: Doubles, totals: Doubles
) -> None:
    features, bags, bag_starts, bag_features = observations
    for t in range(len(counted)):
        if counted[t]:
            for i in range(features.shape[1]):
                totals[features[t, i]] += 1
            for i in range(bags.shape[1]):
                bag_uses[bags[t, i]] += 1
    for bag in range(len(bag_uses)):
        for i in range(bag_starts[bag], bag_starts[bag + 1]):
            totals[bag_features[i]] += bag_uses[bag]


@kernel
def _renumber(features: Ids, numbers: Ids) -> None:
    for i in range(len(features)):
        features[i] = numbers[features[i]]


@inlined
def feature_list(observations: Observations, t: int, i: int) -> KeysOrIds:
    """The features of position t's bag i. The i after its last bag gives its own features."""
    if i == observations.bags.shape[1]:
        return observations.features[t]
    bag = observations.bags[t, i]
    start, end = observations.bag_starts[bag], observations.bag_starts[bag + 1]
    return observations.bag_features[start:end]


class Exclusions(NamedTuple):
    """Spans that are known not to be entities with their labels."""

    first: Ints  # (n_positions + 1,): the first span that starts there or later
    starts: Ints  # (n_spans,)
    ends: Ints
    roles: Ints  # (n_spans, 4): its label's row of `role_tags`
    masks: Ids  # (n_positions,): workspace


class Segments(NamedTuple):
    """A semi-Markov CRF's candidate spans, in order of their starts, and its kernels' workspace.

    Each candidate is one position, with a tag of the `unit` scheme.
    The workspace is for one sequence. An array with no stated shape is (length + 1, n_tags).
    """

    resumes: Ints  # (n_candidates,): the first candidate that starts at this one's end or later
    slots: Ids  # (n_tags, n_tags): of the transition from one tag to another
    transitions: Doubles  # (n_tags, n_tags)
    factors: Doubles  # exp(transitions)
    scores: Doubles
    backward: Doubles  # [j, a]: the log weight of all choices from candidate j on, after tag a
    reach: Doubles  # [j, a]: the probability of coming to candidate j after tag a
    row: Doubles  # (n_tags,): for temporary values


def new_segments(space: StateSpace, candidates: Spans, bounds: Ints) -> Segments:
    """The segments for sequences whose candidates are `bounds[i]:bounds[i + 1]`."""
    n_tags, longest = len(space.tags), int(np.diff(bounds).max(initial=0))
    transitions, factors = np.zeros((2, n_tags, n_tags))
    scores, backward, reach = np.zeros((3, longest + 1, n_tags))
    resumes = np.searchsorted(candidates.starts, candidates.ends)
    slots = space.graph.slots[np.argsort(space.graph.tags)]
    return Segments(resumes, slots, transitions, factors, scores, backward, reach, np.zeros(n_tags))


class Dataset(NamedTuple):
    """What a trainer learns from: observations, gold tags, and the units to go through."""

    observations: Observations
    masks: Ids  # (n_positions,): the tags that the annotation allows
    # A unit of training is one sequence or, with links, a run of them that no edge leaves.
    # Units are not empty, and need not cover the positions.
    starts: Ints  # (n_units,)
    ends: Ints
    texts: Integers  # (n_positions,): the number of the text; -1 if training has met it before
    links: Links | None = None
    exclusions: Exclusions | None = None
    segments: Segments | None = None  # for a semi-Markov CRF, which only AdaGrad trains

    def excluding(self, wrong: Spans, tags: TagSet) -> "Dataset":
        """The dataset with spans, sorted by start, that are known not to be entities."""
        if not len(wrong.starts):
            return self
        first = np.searchsorted(wrong.starts, np.arange(len(self.masks) + 1, dtype=np.int64))
        roles = tags.role_tags[wrong.labels]
        return self._replace(
            exclusions=Exclusions(first, wrong.starts, wrong.ends, roles, self.masks.copy())
        )

    def select(self, sequences: Selection) -> "Dataset":
        """The dataset with only these units. Positions keep their numbers."""
        return self._replace(starts=self.starts[sequences], ends=self.ends[sequences])

    @property
    def longest(self) -> int:
        return int((self.ends - self.starts).max(initial=0))


@subroutine
def sum_rows(starts: Ints, members: KeysOrIds, rows: Floats, sums: Floats) -> None:
    """sums[i] = the sum of rows[members[starts[i]:starts[i + 1]]]"""
    width = rows.shape[1]
    for i in range(len(starts) - 1):
        for block in range(0, width, LANES):
            store(sums, i * width + block, splat(0))
        # In chunks, so that a long list's rows are still cached for their next vector.
        for first in range(starts[i], starts[i + 1], 64):
            chunk = members[first : min(first + 64, starts[i + 1])]
            for block in range(0, width, LANES):
                value = splat(0)
                for k in range(len(chunk)):
                    value = value + load(rows, chunk[k] * width + block)
                store(sums, i * width + block, load(sums, i * width + block) + value)


@inlined
def prefetch_rows(rows: Floats, members: KeysOrIds) -> None:
    """Ask for `rows[members]` to be brought into the cache."""
    for k in range(len(members)):
        prefetch(rows, members[k] * rows.shape[1])
        prefetch(rows, members[k] * rows.shape[1] + min(rows.shape[1], 32) - 1)


@subroutine
def score_positions(
    features: KeysOrIds, bags: Ids, weights: Floats, bag_scores: Floats, scores: Floats
) -> None:
    """scores[t] = the sum of weights[features[t]] and of bag_scores[bags[t]]"""
    width = weights.shape[1]
    for t in range(-LOOKAHEAD, len(features)):
        if t + LOOKAHEAD < len(features):
            prefetch_rows(weights, features[t + LOOKAHEAD])
            prefetch_rows(bag_scores, bags[t + LOOKAHEAD])
        if t < 0:
            continue
        for block in range(0, width, LANES):
            own, shared = splat(0), splat(0)
            for i in range(features.shape[1]):
                own = own + load(weights, features[t, i] * width + block)
            for i in range(bags.shape[1]):
                shared = shared + load(bag_scores, bags[t, i] * width + block)
            store(scores, t * width + block, own + shared)


@kernel
def write_row_sums(starts: Ints, members: KeysOrIds, rows: Floats, sums: Floats) -> None:
    """`sum_rows`, for rows that are probably not in the cache."""
    fetched = starts[0]
    for i in range(0, len(starts) - 1, 4):
        few_starts = starts[i : i + 5]
        wanted = min(few_starts[-1] + 32, few_starts[0] + 256, starts[-1])
        prefetch_rows(rows, members[max(fetched, few_starts[0]) : wanted])
        fetched = wanted
        sum_rows(few_starts, members, rows, sums[i:])


@kernel
def _write_scores(
    features: KeysOrIds, bags: Ids, weights: Floats, bag_scores: Floats, scores: Floats
) -> None:
    score_positions(features, bags, weights, bag_scores, scores)


def bag_scores_of(bag_starts: Ints, bag_features: KeysOrIds, weights: Floats) -> Floats:
    """The sum of the weights of each bag's features, shape (n_bags, width)."""
    sums = np.empty((len(bag_starts) - 1, weights.shape[1]), np.float32)
    write_row_sums(bag_starts, bag_features, weights, sums)
    return sums


def scores_of(features: KeysOrIds, bags: Ids, weights: Floats, bag_scores: Floats) -> Floats:
    """The emission score of each column at each position, shape (n_positions, width)."""
    scores = np.empty((len(features), weights.shape[1]), np.float32)
    _write_scores(features, bags, weights, bag_scores, scores)
    return scores
