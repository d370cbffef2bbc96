"""The semi-Markov CRF against an enumeration of the segmentations."""

import itertools

import numba
import numpy as np
import oracle
import pytest

from spacy_picrf.crf.inference.semi_markov import Segmentations, set_segment_transitions
from spacy_picrf.crf.observations import Dataset, new_segments
from spacy_picrf.crf.tags import Spans
from spacy_picrf.crf.training.units import segment_loss

SPACE = oracle.make_space("linear", "unit")
ANY = SPACE.tags.any_tag
# Spans that share a start, nest, cross and touch; then a sequence of one candidate.
RANGES = [(0, 1), (0, 3), (1, 2), (2, 4), (3, 4), (5, 6), (7, 9)]
CANDIDATES, BOUNDS = Spans.of([(*each, 0) for each in RANGES]), np.array([0, 6, 7])
FREE = np.full(7, ANY, np.uint32)


def segmentations(rows):
    for tags in itertools.product(range(3), repeat=len(rows)):
        covered = [
            t for row, tag in zip(rows, tags, strict=True) if tag for t in range(*RANGES[row])
        ]
        if len(covered) == len(set(covered)):
            yield tags


def enumerated(transitions, scores, rows):
    """Every segmentation of these candidates, and its score."""
    weight = dict(zip(SPACE.transition_names, transitions[SPACE.slots].tolist(), strict=True))
    every = np.array([*segmentations(rows)])
    paths = (["O", *(SPACE.tags.names[tag] for tag in tags if tag), "O"] for tags in every)
    steps = [sum(weight[pair] for pair in itertools.pairwise(path)) for path in paths]
    return every, scores[rows, every].sum(axis=1, dtype=float) + steps


def problem(scale, seed):
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, scale, (7, SPACE.width)).astype(np.float32)
    return oracle.random_weights(SPACE, rng, scale=min(scale, 25)).transitions, scores


@pytest.mark.parametrize("scale", [1, 10, 10_000])
@pytest.mark.parametrize("preset", [False, True])
def test_marginals_and_the_best_segmentation(scale, preset):
    masks = FREE.copy()
    masks[3] = 2 if preset else ANY
    for seed in range(5):
        transitions, scores = problem(scale, seed)
        found = Segmentations(SPACE, transitions, scores, masks, BOUNDS, CANDIDATES)
        for rows in itertools.starmap(np.arange, itertools.pairwise(BOUNDS)):
            every, totals = enumerated(transitions, scores, rows)
            totals[~SPACE.tags.masks[masks[rows], every].all(axis=1)] = -np.inf
            probabilities = np.exp(totals - np.logaddexp.reduce(totals))
            expected = np.einsum("y,ytk->tk", probabilities, np.eye(3)[every])
            np.testing.assert_allclose(found.marginals()[rows], expected, atol=1e-6)
            assert found.best_tags()[rows].tolist() == every[totals.argmax()].tolist()


@numba.njit
def loss_of(segments, exclusions, transitions, scores, masks, margin, gradients):
    set_segment_transitions(segments, transitions)
    return segment_loss(segments, exclusions, 0, scores, masks, margin, gradients)


@pytest.mark.parametrize("margin", [0.0, 2.0])
@pytest.mark.parametrize("tags", [[1, 0, 0, 2, 0, 1], [0] * 6, [0, 0, 1, ANY, ANY, ANY]])
def test_the_loss_and_its_gradient(tags, margin):
    """The last candidate is known not to be a B."""
    rows, masks, (transitions, scores) = np.arange(6), np.array(tags, np.uint32), problem(1, 0)
    data = Dataset(None, masks, None, None, None).excluding(Spans.of([(5, 6, 1)]), SPACE.tags)

    def expected(transitions, scores):
        every, totals = enumerated(transitions, scores, rows)
        errors = (1 - SPACE.tags.masks[masks, every]).sum(axis=1) + (every[:, 5] == 2)
        log_z = np.logaddexp.reduce(totals + margin * errors)
        return log_z - np.logaddexp.reduce(totals[errors == 0])

    gradients = np.ones_like(scores), np.zeros_like(transitions)
    segments = new_segments(SPACE, CANDIDATES, BOUNDS)
    loss = loss_of(segments, data.exclusions, transitions, scores, masks, margin, gradients)
    assert loss == pytest.approx(expected(transitions, scores), rel=1e-9)
    rng = np.random.default_rng(0)
    for _ in range(5):
        a, b = (rng.normal(0, 1e-4, each.shape) for each in (transitions, scores))
        rise = expected(transitions + a, scores + b) - expected(transitions - a, scores - b)
        assert gradients[1] @ a + (gradients[0] * b).sum() == pytest.approx(rise / 2, abs=1e-9)


def test_a_long_sequence_with_extreme_weights_stays_finite():
    rng, starts = np.random.default_rng(0), np.arange(20_000)
    candidates = Spans(starts, starts + rng.integers(1, 5, len(starts)), 0 * starts)
    scores = rng.normal(0, 1000, (len(starts), SPACE.width)).astype(np.float32)
    transitions = oracle.random_weights(SPACE, rng, scale=30_000).transitions
    masks, bounds = SPACE.tags.unconstrained(len(starts)), np.array([0, len(starts)])
    found = Segmentations(SPACE, transitions, scores, masks, bounds, candidates)
    np.testing.assert_allclose(found.marginals().sum(axis=1), 1, atol=1e-4)
    best = candidates.select(found.best_tags() > 0)
    assert (best.starts[1:] >= best.ends[:-1]).all()
