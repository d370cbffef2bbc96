"""How a high-order chain gets its states. `oracle.SPACES` brings it to the tests of inference."""

from collections import Counter

import numpy as np
import oracle
import pytest

from spacy_picrf.crf import patterns
from spacy_picrf.crf.observations import Dataset
from spacy_picrf.crf.states import StateSpace
from spacy_picrf.crf.tags import TagSet


def test_runs_are_counted_within_sequences_in_known_tags_and_new_texts(monkeypatch):
    monkeypatch.setattr(patterns, "ORDER", 3)
    tags = TagSet("A", "iob2")
    masks = np.array([1, 2, 0, 1, tags.any_tag, 0, 1, 1, 1], np.uint32)
    texts = np.array([0, 0, 0, 1, 1, 1, 1, -1, -1])
    data = Dataset(None, masks, np.array([0, 3, 7]), np.array([3, 7, 9]), texts)
    expected = {(0, 1): 3, (1, 2): 1, (2, 0): 1, (0, 1, 2): 1, (1, 2, 0): 1}
    assert patterns.count_patterns(data, tags) == expected


def test_the_commonest_patterns_fill_the_room_that_is_left(monkeypatch):
    monkeypatch.setattr(patterns, "MIN_COUNT", 5)
    counts = Counter({(0, 1, 2): 7, (0, 1): 7, (1, 1): 4, (0, 0): 9, (2, 0): 6})
    assert patterns.extend_patterns([(2, 0)], counts) == ((2, 0), (0, 0), (0, 1), (0, 1, 2))
    monkeypatch.setattr(patterns, "MAX_PATTERNS", 3)
    assert patterns.extend_patterns([(2, 0)], counts) == ((2, 0), (0, 0), (0, 1))


@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
@pytest.mark.parametrize("n_before", [0, 5, 30])
def test_new_patterns_and_labels_change_no_score(scheme, n_before):
    rng, tags, more = np.random.default_rng(0), TagSet("AB", scheme), TagSet("ABC", scheme)
    before = oracle.some_patterns(tags)[:n_before]
    old = StateSpace(tags, "high_order", 0, before)
    new = StateSpace(more, "high_order", 0, dict.fromkeys(before + oracle.some_patterns(more)))
    weights, scores = oracle.random_weights(old, rng), np.zeros((4, new.width))
    moved = weights.moved(old, new)
    for tagging in oracle.taggings(old, 4)[::3]:
        expected = oracle.path_score(old, weights.transitions, scores, tagging)
        assert oracle.path_score(new, moved.transitions, scores, tagging) == expected


@pytest.mark.parametrize(
    ("stored", "fault"),
    [
        (None, "missing"),
        ([[0, 0]] * 10_000, "too many"),
        ([[0]], "wrong size"),
        ([[0] * 1000], "wrong size"),
        (["ab"], "wrong size"),
        ([[0, 3]], "unknown tag"),
        ([[0, -1]], "unknown tag"),
        ([[0, 1.0]], "unknown tag"),
        ([[0, 2]], "illegal"),
        ([[0, 1, 2]], "prefix"),
        ([[0, 1], [0, 1]], "twice"),
    ],
)
def test_damaged_patterns_are_refused(stored, fault):
    with pytest.raises(ValueError, match=fault):
        patterns.stored_patterns(stored, TagSet("A", "iob2"))
