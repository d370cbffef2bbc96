"""A semi-Markov CRF over candidate spans (Sarawagi and Cohen, 2004).

A *segmentation* gives types to some candidates that do not overlap, and the tag O to the rest. Its
score is the sum of every candidate's score for its tag, and of the transitions along

    O, the first segment's type, ..., the last segment's type, O

It is one path through the nodes (candidate j, last type a). From there the path either passes over
j, to (j + 1, a), or gives it a type y and passes over all that overlap it, to (resumes[j], y).

A sequence has `n` candidates, of which the first is number `offset`.
"""

import math

import numpy as np

from ...compiled.jit import kernel, subroutine
from ...support.array_types import Doubles, Floats, Ids, Ints
from ..observations import Segments, new_segments
from ..states import StateSpace
from ..tags import OUTSIDE, Spans
from .forward_backward import log_add
from .lattice import IMPOSSIBLE

_LARGEST_TRANSITION = 100.0  # so that no sum of factors overflows, or loses a term that matters


@subroutine
def set_segment_transitions(segments: Segments, weights: Floats) -> None:
    """Load the transition weights, (n_slots,), and their exponentials."""
    for a in range(len(segments.row)):
        for b in range(len(segments.row)):
            given = weights[segments.slots[a, b]]
            weight = min(max(given, -_LARGEST_TRANSITION), _LARGEST_TRANSITION)
            segments.transitions[a, b], segments.factors[a, b] = weight, math.exp(weight)


@subroutine
def set_segment_scores(segments: Segments, scores: Floats, masks: Ids, disallowed: float) -> None:
    """Load a sequence's scores, plus `disallowed` where a mask excludes the tag."""
    n_tags = len(segments.row)
    for j in range(len(masks)):
        for tag in range(n_tags):
            is_allowed = masks[j] >= n_tags or masks[j] == tag
            segments.scores[j, tag] = scores[j, tag] + (0.0 if is_allowed else disallowed)


@subroutine
def _weigh_types(segments: Segments, offset: int, j: int) -> float:
    """row[y] = the log weight of giving j the type y, and of all that follows. Returns the top."""
    resume, covered, top = segments.resumes[offset + j] - offset, 0.0, -math.inf
    for k in range(j + 1, resume):
        covered += segments.scores[k, OUTSIDE]
    for y in range(1, len(segments.row)):
        segments.row[y] = segments.scores[j, y] + covered + segments.backward[resume, y]
        top = max(top, segments.row[y])
    return top


@subroutine
def _exponentiate(row: Doubles, top: float) -> None:
    for y in range(1, len(row)):
        row[y] = math.exp(row[y] - top)


@subroutine
def add_segment_expectations(
    segments: Segments, offset: int, n: int, weight: float, gradients: tuple[Floats, Floats]
) -> float:
    """Add `weight` times the gradient of log Z for the loaded scores. Returns log Z.

    The gradient for the scores, (n, width), is the marginals. The other is for the transitions.
    """
    backward, reach = segments.backward, segments.reach
    row, factors = segments.row, segments.factors
    n_tags = len(row)
    for a in range(n_tags):
        backward[n, a], reach[n, a] = segments.transitions[a, OUTSIDE], 0.0
    for j in range(n - 1, -1, -1):
        top = _weigh_types(segments, offset, j)
        _exponentiate(row, top)
        for a in range(n_tags):
            total = 0.0
            for y in range(1, n_tags):
                total += factors[a, y] * row[y]
            typed, passed = top + math.log(total), segments.scores[j, OUTSIDE] + backward[j + 1, a]
            backward[j, a] = log_add(typed, passed)
            reach[j, a] = 0.0

    # `backward` gives the probability of each step from a node, so this pass needs no logarithms.
    score_gradient, transition_gradient = gradients
    reach[0, OUTSIDE] = 1.0
    for j in range(n):
        top, resume = _weigh_types(segments, offset, j), segments.resumes[offset + j] - offset
        _exponentiate(row, top)
        rejected = 1.0
        for a in range(n_tags):
            if reach[j, a] == 0:
                continue
            passed = segments.scores[j, OUTSIDE] + backward[j + 1, a]
            reach[j + 1, a] += reach[j, a] * math.exp(passed - backward[j, a])
            scale = reach[j, a] * math.exp(top - backward[j, a])
            for y in range(1, n_tags):
                probability = scale * factors[a, y] * row[y]
                reach[resume, y] += probability
                rejected -= probability
                score_gradient[j, y] += weight * probability
                transition_gradient[segments.slots[a, y]] += weight * probability
        score_gradient[j, OUTSIDE] += weight * max(rejected, 0.0)
    for a in range(n_tags):
        transition_gradient[segments.slots[a, OUTSIDE]] += weight * reach[n, a]
    return backward[0, OUTSIDE]


@subroutine
def _best_step(segments: Segments, j: int, a: int) -> tuple[int, float]:
    """The best tag for candidate j after type a, and its score, once `_weigh_types` has run."""
    best, top = 0, segments.scores[j, OUTSIDE] + segments.backward[j + 1, a]
    for y in range(1, len(segments.row)):
        if segments.transitions[a, y] + segments.row[y] > top:
            best, top = y, segments.transitions[a, y] + segments.row[y]
    return best, top


@kernel
def _write_best(
    segments: Segments, transitions: Floats, scores: Floats, masks: Ids, bounds: Ints, tags: Ints
) -> None:
    set_segment_transitions(segments, transitions)
    for i in range(len(bounds) - 1):
        offset, n = bounds[i], bounds[i + 1] - bounds[i]
        set_segment_scores(segments, scores[offset:], masks[offset : offset + n], IMPOSSIBLE)
        for a in range(len(segments.row)):
            segments.backward[n, a] = segments.transitions[a, OUTSIDE]
        for j in range(n - 1, -1, -1):
            _weigh_types(segments, offset, j)
            for a in range(len(segments.row)):
                segments.backward[j, a] = _best_step(segments, j, a)[1]
        resume, last = 0, OUTSIDE
        for j in range(n):
            if j < resume:
                continue
            _weigh_types(segments, offset, j)
            tag = tags[offset + j] = _best_step(segments, j, last)[0]
            if tag != OUTSIDE:
                resume, last = segments.resumes[offset + j] - offset, tag


@kernel
def _add_marginals(
    segments: Segments,
    transitions: Floats,
    scores: Floats,
    masks: Ids,
    bounds: Ints,
    marginals: Floats,
    transition_counts: Floats,
) -> None:
    set_segment_transitions(segments, transitions)
    for i in range(len(bounds) - 1):
        offset, n = bounds[i], bounds[i + 1] - bounds[i]
        set_segment_scores(segments, scores[offset:], masks[offset : offset + n], IMPOSSIBLE)
        add_segment_expectations(segments, offset, n, 1.0, (marginals[offset:], transition_counts))


class Segmentations:
    """Scored candidates, which can give their best segmentation or their marginals.

    The arguments are those of `Decoding`, with a position for each of the `candidates`.
    """

    def __init__(
        self,
        space: StateSpace,
        transitions: Floats,
        scores: Floats,
        masks: Ids,
        bounds: Ints,
        candidates: Spans,
    ) -> None:
        self._shape, self._n_slots = (len(masks), len(space.tags)), space.n_slots
        segments = new_segments(space, candidates, bounds)
        self._arguments = segments, transitions, scores, masks, bounds

    def best_tags(self) -> Ints:
        """Each candidate's tag in the best segmentation, shape (n_candidates,)."""
        tags = np.full(self._shape[0], OUTSIDE, np.int64)
        _write_best(*self._arguments, tags)
        return tags

    def marginals(self) -> Floats:
        """The probability of each tag for each candidate, shape (n_candidates, n_tags)."""
        marginals = np.zeros(self._shape, np.float32)
        _add_marginals(*self._arguments, marginals, np.zeros(self._n_slots, np.float32))
        return marginals.clip(max=1)
