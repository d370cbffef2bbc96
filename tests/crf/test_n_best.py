"""The n best paths against enumeration."""

import numpy as np
import pytest
from oracle import SPACES, distribution, make_space, random_weights

from spacy_picrf.crf.inference.decoding import Decoding
from spacy_picrf.crf.inference.n_best import Paths
from spacy_picrf.crf.tags import Spans


@pytest.mark.parametrize("scale", [0, 1, 400])  # ties, the usual, and sums that underflow
@pytest.mark.parametrize(("structure", "scheme"), SPACES)
def test_paths_equal_brute_force(structure, scheme, scale):
    space, rng = make_space(structure, scheme), np.random.default_rng(0)
    tags, bounds = space.tags, np.array([0, 1, 5, 9])
    transitions = random_weights(space, rng, scale=scale).transitions
    scores = rng.normal(0, scale, (9, space.width)).astype(np.float32)
    masks = tags.encode(Spans.of([(6, 7, 1)]), 9, tags.any_tag)
    decoding = Decoding(space, transitions, scores, masks, bounds)
    paths, best = Paths(decoding), decoding.best_states()
    for i, rows in enumerate(map(slice, bounds, bounds[1:])):
        every, expected, _ = distribution(space, transitions, scores[rows], masks[rows])
        by_tagging = dict(zip(map(tuple, every), expected, strict=True))
        for n in (1, 7, 1000):
            states, logs = paths.best(i, best[rows], n)
            found = [*map(tuple, space.graph.tags[states])]
            assert len(set(found)) == len(found) == min(n, len(every))
            assert (states[0] == best[rows]).all()
            assert np.exp(logs) == pytest.approx(np.sort(expected)[::-1][:n], rel=1e-6)
            assert np.exp(logs) == pytest.approx([by_tagging[each] for each in found], rel=1e-6)
        outside = tags.unconstrained(every.shape[1])
        outside[0] = 0
        share = np.exp(paths.log_probability(i, outside))
        assert share == pytest.approx(expected[every[:, 0] == 0].sum(), rel=1e-6)
