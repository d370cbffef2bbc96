"""The greedy choice and the sketches, against plain versions of both."""

import numpy as np
import pytest

from spacy_picrf.workflows.folds.near_duplicates import Sketches, SketchIndex, word_pairs
from spacy_picrf.workflows.selection.ranking import Coverage, Texts


@pytest.mark.parametrize("seed", range(5))
def test_the_lazy_choice_is_the_greedy_one(seed):
    rng = np.random.default_rng(seed)
    table = rng.random((30, 20)) * (rng.random((30, 20)) < 0.3)
    text_of, slots = table.nonzero()
    terms, ones = table[text_of, slots], np.ones(30, int)
    expected = []
    for _ in range(12):
        gains = table @ 0.5 ** (table[expected] > 0).sum(axis=0)
        gains[expected] = -1
        expected.append(gains.argmax())
    assert Coverage().choose(Texts(text_of, slots, terms, ones, ones), terms, 12) == expected


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("n_changed", "is_near"), [(0, True), (6, True), (40, False)])
def test_sketches_estimate_the_shared_word_pairs(seed, n_changed, is_near):
    rng = np.random.default_rng(seed)
    first = rng.integers(2, 2**63, 200, np.uint64)
    second = first.copy()
    second[rng.choice(200, n_changed, replace=False)] += np.uint64(1)
    a, b = ({*zip([0, *each], each, strict=False)} for each in (first, second))
    text_of = np.repeat([0, 2], 200)
    hashes, bands = Sketches.of(word_pairs(np.append(first, second), text_of), text_of, 3, seed)
    assert np.mean(hashes[0] == hashes[2]) == pytest.approx(len(a & b) / len(a | b), abs=0.19)
    index = SketchIndex()
    index.add(hashes[0], bands[0].tolist())
    assert index.near(hashes[2], bands[2].tolist()) == [0] * is_near
