"""Pruned decoding against enumeration and the unpruned kernels, and the reuse of lattices."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import distribution, make_space, random_weights

from spacy_picrf.crf.inference import junction
from spacy_picrf.crf.inference.decoding import Decoding, LinkedDecoding
from spacy_picrf.crf.inference.lattice import LatticePool
from spacy_picrf.crf.links import Edges, link
from spacy_picrf.crf.states import StateSpace
from spacy_picrf.crf.tags import Spans, TagSet

pytestmark = pytest.mark.slow  # Its kernels are slow to compile.

BOUND = 1e-3
LABELS = [f"T{i}" for i in range(40)]
SPACES = [
    *(
        (each, scheme)
        for each in ("linear", "precursor", "induced")
        for scheme in ("bilou", "iob2")
    ),
    ("linear", "unit"),
]


def problem(space, lengths, scale=3, spread=1, seed=0):
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, scale, (sum(lengths), space.width)).astype(np.float32)
    transitions = random_weights(space, rng, scale=spread).transitions
    return (
        space,
        transitions,
        scores,
        space.tags.unconstrained(len(scores)),
        np.cumsum([0, *lengths]),
    )


def pruned(space, transitions, *rest):
    pool = LatticePool()
    assert pool.take(space, transitions, 1).pruning is not None
    return Decoding(space, transitions, *rest, pool)


def by_span(spans, probabilities):
    return dict(zip(zip(*spans, strict=True), probabilities, strict=True))


@pytest.mark.parametrize(("structure", "scheme"), SPACES)
@pytest.mark.parametrize("scale", [2, 6, 60])
def test_it_is_within_the_bound_of_enumeration(structure, scheme, scale, monkeypatch):
    monkeypatch.setattr(junction, "_FEWEST_TRANSITIONS", 1)
    arguments = space, transitions, scores, *_ = problem(make_space(structure, scheme), [4], scale)
    every, probabilities, _ = distribution(space, transitions, scores)
    expected = Counter()
    for tagging, probability in zip(every, probabilities, strict=True):
        for span in zip(*space.tags.decode(tagging), strict=True):
            expected[span] += probability
    decoding = pruned(*arguments)
    assert (space.graph.tags[decoding.best_states()] == every[probabilities.argmax()]).all()
    found = by_span(*decoding.likely_spans(1e-5))
    assert max(abs(found.get(span, 0) - expected[span]) for span in {*expected, *found}) < BOUND


@pytest.mark.parametrize(("structure", "scheme"), SPACES)
@pytest.mark.parametrize(("scale", "spread"), [(0, 0), (4, 1), (8, 5), (25, 1), (25, 25)])
def test_it_is_within_the_bound_of_the_full_product(structure, scheme, scale, spread):
    space = make_space(structure, scheme, LABELS)
    arguments = problem(space, [1, 2, 30, 300 if scale < 10 else 20], scale, spread)
    arguments[3][:] = space.tags.encode(
        Spans.of([(9, 10, 3)]), len(arguments[3]), space.tags.any_tag
    )
    full, decoding = Decoding(*arguments), pruned(*arguments)
    np.testing.assert_array_equal(decoding.best_states(), full.best_states())
    np.testing.assert_allclose(decoding.best(True)[1], full.best(True)[1], rtol=0, atol=BOUND)
    found, expected = by_span(*decoding.likely_spans(0.01)), by_span(*full.likely_spans(0.02))
    assert max(abs(found[span] - expected[span]) for span in expected) < BOUND
    if (scale, spread) == (4, 1):
        assert any(found[span] != expected[span] for span in expected)


@pytest.mark.parametrize("seed", range(3))
def test_messages_lead_to_the_same_entities(seed):
    space = StateSpace(TagSet(LABELS, "bilou"), "precursor", n_kinds=2)
    arguments = problem(space, [12] * 8, scale=4, seed=seed)
    positions = np.random.default_rng(seed).permutation(96)[:60].reshape(2, 30)
    links = link(space, Edges(*positions, np.arange(30) % 2), arguments[4])
    spans, probabilities = LinkedDecoding(pruned(*arguments), links).best(True)
    expected = LinkedDecoding(Decoding(*arguments), links).best(True)
    np.testing.assert_array_equal(spans, expected[0])
    np.testing.assert_allclose(probabilities, expected[1], rtol=0, atol=0.02)
    assert by_span(spans, probabilities).keys() != by_span(*pruned(*arguments).best(True)).keys()


@pytest.mark.parametrize("labels", ["AB", LABELS])
def test_a_pool_serves_threads_and_copies_alike(labels):
    space, transitions, scores, masks, _ = problem(make_space("precursor", "bilou", labels), [700])

    def best(n, pool):
        decoding = Decoding(space, transitions, scores[-n:], masks[-n:], np.array([0, n]), pool)
        return by_span(*decoding.best(True))

    lengths, pool = [5, 700, 1, 130, 40] * 8, LatticePool()
    expected = [best(n, LatticePool()) for n in lengths[:5]] * 8
    with ThreadPoolExecutor(4) as threads:
        assert [*threads.map(best, lengths, [pool] * 40)] == expected
    assert best(5, pickle.loads(pickle.dumps(pool))) == expected[0]


def test_a_pool_keeps_a_small_lattice_but_not_a_huge_one():
    space, transitions, *_ = problem(make_space("precursor", "bilou"), [1])
    pool = LatticePool()
    for length, is_kept in [(10, True), (100_000, False)]:
        lattice = pool.take(space, transitions, length)
        pool.give_back(lattice)
        assert (pool.take(space, transitions, 1) is lattice) == is_kept
