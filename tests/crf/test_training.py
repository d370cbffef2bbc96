from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import oracle
import pycrfsuite
import pytest

from spacy_picrf.compiled.jit import kernel
from spacy_picrf.crf.model import Model, new_trainer
from spacy_picrf.crf.observations import Observations
from spacy_picrf.crf.states import StateSpace
from spacy_picrf.crf.tags import TagSet
from spacy_picrf.crf.trainer_settings import LBFGS, AdaGrad, AdaGradV2, AdaGradV3, PassiveAggressive
from spacy_picrf.crf.training import dropout, online
from spacy_picrf.crf.training.objective import Objective
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.crf.weights import Weights


def train(settings, space, data, n_features, **run):
    trainer = new_trainer(settings, space, Weights.zeros(space))
    return trainer.learn(data, n_features, TrainingRun(**run)), trainer.result()


@pytest.mark.parametrize(("structure", "scheme"), oracle.SPACES)
@pytest.mark.parametrize(("unknown", "scale"), [(0.0, 1), (0.4, 1), (0.4, 30)])
def test_gradient_equals_finite_differences(structure, scheme, unknown, scale):
    rng = np.random.default_rng(0)
    space = oracle.make_space(structure, scheme)
    data = oracle.random_dataset(space, rng, [1, 3, 3], 5, unknown)
    weights = oracle.random_weights(space, rng, 5, scale)
    with ThreadPoolExecutor(2) as pool:
        objective = Objective(space, weights, data, True, pool)
        point = objective.parameters()
        loss, gradient = objective(point)

    def enumerated(parameters):
        objective.set_parameters(parameters.astype(np.float32))
        return oracle.negative_log_likelihood(space, weights, data)

    assert loss == pytest.approx(enumerated(point), rel=1e-4)
    for direction in rng.choice([-1, 1], (4, len(point))) / 512:
        difference = (enumerated(point + direction) - enumerated(point - direction)) / 2
        assert gradient @ direction == pytest.approx(difference, abs=5e-5)


@pytest.mark.parametrize(("structure", "scheme"), oracle.SPACES)
@pytest.mark.parametrize("scale", [1, 6, 30])
def test_batched_sequences_equal_sequences_alone(structure, scheme, scale):
    rng = np.random.default_rng(0)
    space = oracle.make_space(structure, scheme)
    data = oracle.random_dataset(space, rng, [1] * 8 + [2, 3] * 9 + [3] * 8, 5)
    data.masks[-1] = space.tags.any_tag
    weights = oracle.random_weights(space, rng, 5, scale)
    with ThreadPoolExecutor(1) as pool:
        whole = Objective(space, weights, data, True, pool)
        point = whole.parameters()
        loss, gradient = whole(point)
        few = [data.select(each) for each in np.array_split(np.arange(len(data.starts)), 5)]
        alone = sum(Objective(space, weights, each, True, pool)(point)[1] for each in few)
    assert sum(np.count_nonzero(np.diff(part.batch_starts) == 8) for part in whole.parts) == 4
    assert loss == pytest.approx(oracle.negative_log_likelihood(space, weights, data), rel=1e-4)
    np.testing.assert_allclose(gradient, alone, atol=2e-3)


@pytest.mark.parametrize("l1", [0.0, 0.3])
def test_lbfgs_reaches_the_optimum_of_crfsuite(tmp_path, l1):
    rng = np.random.default_rng(1)
    # Unit tags forbid no transition, and neither does CRFsuite.
    space = StateSpace(TagSet("ABC", "unit"), "linear")
    data = oracle.random_dataset(space, rng, [4] * 60, 30)
    peer = pycrfsuite.Trainer(verbose=False)
    features = oracle.feature_lists(data.observations)
    for start, end in zip(data.starts, data.ends, strict=True):
        items = [{str(f): float(row.count(f)) for f in row} for row in features[start:end]]
        peer.append(items, [str(tag) for tag in data.masks[start:end]])
    sigma = 2.0
    peer.set_params({"c1": l1, "c2": 1 / (2 * sigma**2), "delta": 1e-9, "epsilon": 1e-7})
    peer.train(str(tmp_path / "model"))
    loss, weights = train(LBFGS(sigma=sigma, l1=l1, tolerance=1e-8), space, data, 30)
    assert loss == pytest.approx(peer.logparser.last_iteration["loss"], rel=1e-5)
    if l1:
        dense = train(LBFGS(sigma=sigma), space, data, 30)[1]
        assert np.count_nonzero(weights.features) < 0.9 * np.count_nonzero(dense.features)


@pytest.fixture
def problem():
    space = oracle.make_space("precursor", "bilou")
    return space, oracle.random_dataset(space, np.random.default_rng(2), [3] * 40, 20), 20


def test_lbfgs_gives_one_model_on_any_number_of_threads(problem):
    one, three = (train(LBFGS(), *problem, n_threads=n)[1] for n in (1, 3))
    assert np.array_equal(one.features, three.features)


@pytest.mark.parametrize("settings", [AdaGrad(epochs=3), PassiveAggressive(epochs=3, dropout=0.3)])
def test_neither_threads_nor_the_size_of_samples_change_an_online_model(
    problem, settings, monkeypatch
):
    expected = train(settings, *problem)[1]
    monkeypatch.setattr(dropout, "_SAMPLE_SIZE", 50)
    monkeypatch.setattr(online, "_MIN_THREADED", 0)
    for n_threads in (1, 2):
        assert all(map(np.array_equal, train(settings, *problem, n_threads=n_threads)[1], expected))


@pytest.mark.parametrize("width", [8, 16, 24, 32, 56])
def test_a_sample_is_scored_by_the_sum_of_its_rows(width):
    rng = np.random.default_rng(0)
    starts = np.cumsum([0, 3, 0, 64, 150])
    sample = dropout.Sample(starts, rng.integers(30, size=400, dtype=np.uint32), 1.25)
    weights, scores = (rng.normal(size=(n, width)).astype(np.float32) for n in (30, 4))
    kernel(dropout.score_sample.py_func)(sample, starts, weights, scores)
    rows = np.split(weights[sample.active], starts)[1:-1]
    np.testing.assert_allclose(scores, [1.25 * each.sum(axis=0) for each in rows], atol=1e-4)


@pytest.mark.parametrize("settings", [AdaGrad(), AdaGrad(average=False), PassiveAggressive()])
def test_concluding_gives_the_result(problem, settings):
    space, data, n_features = problem
    trainer = new_trainer(settings, space, Weights.zeros(space, n_features))
    for n in (n_features + 1, n_features + 2):  # the tables grow to different capacities
        trainer.learn(data, n, TrainingRun(to_completion=False))
    expected = [array.copy() for array in trainer.result()]
    assert all(map(np.array_equal, trainer.conclude(), expected))


def test_version_2_has_fewer_epochs_only_for_a_large_corpus():
    sizes = [0, 3_000, 5_000, 10_000, 15_000, 1_000_000]
    assert [AdaGrad().epochs_for(n) for n in sizes] == [30, 30, 20, 10, 10, 10]
    assert [AdaGradV2().epochs_for(n, 40 * n) for n in sizes] == [30, 30, 20, 10, 6, 5]
    assert AdaGradV2().epochs_for(20_000, 400_000) == 10
    assert [AdaGradV2().unaveraged_share(n, 40 * n) for n in sizes] == [0, 0, 0, 0, 0.5, 0.5]
    assert AdaGradV2(epochs=12).epochs_for(1_000_000) == 12


@pytest.mark.parametrize(
    ("settings", "n_positions", "is_kept"),
    [
        (AdaGradV2(), 499_999, True),
        (AdaGradV2(), 500_000, False),
        (AdaGradV2(min_count=1), 500_000, True),
        (AdaGrad(), 500_000, True),
    ],
)
def test_version_2_drops_single_features_only_in_a_large_corpus(settings, n_positions, is_kept):
    own = np.full((n_positions, 1), 7, np.uint64)
    own[0] = 9
    bags = np.zeros((n_positions, 1), np.uint32)
    keys = Observations(own, bags, np.array([0, 1]), np.array([5], np.uint64))
    model = Model("linear", "iob2", settings)
    numbers = model.index_features(keys)
    assert model.index.keys[numbers.features[:2, 0]].tolist() == [9 if is_kept else 0, 7]
    assert model.index.keys[numbers.bag_features].tolist() == [5]


def test_features_are_counted_through_their_bags_and_only_where_asked():
    own = np.array([[7], [7], [8], [8]], np.uint64)
    bags = np.array([[0], [0], [1], [1]], np.uint32)
    keys = Observations(own, bags, np.array([0, 2, 4]), np.array([4, 5, 5, 6], np.uint64))
    model = Model("linear", "iob2", AdaGrad(min_count=2))
    model.index_features(keys, np.array([True, True, True, False]))
    assert sorted(model.index.keys[1:]) == [4, 5, 7]


def test_version_3_has_fewer_epochs_only_for_many_labels_and_sentences():
    sizes = [100, 2_000, 3_500, 15_000]
    epochs = [AdaGradV3().with_many_labels(AdaGradV3().epochs_for(n), n) for n in sizes]
    assert epochs == [30, 20, 12, 10]
    assert AdaGradV3(epochs=25).with_many_labels(25, 3_500) == 25
    assert AdaGradV2().with_many_labels(28, 3_500) == 28


def test_version_3_drops_single_features_sooner_with_many_labels():
    sizes = [(49_999, True), (50_000, True), (50_000, False), (500_000, False)]
    assert [AdaGradV3().min_count_for(*size) for size in sizes] == [1, 2, 1, 2]


@pytest.mark.parametrize("structure", ["linear", "precursor"])
@pytest.mark.parametrize("unknown", [0.0, 0.4])
def test_the_beam_loses_little_of_the_gradient(structure, unknown):
    space = StateSpace(TagSet([*"abcdefghijklmnop"], "bilou"), structure)
    data = oracle.random_dataset(space, np.random.default_rng(0), [1] * 12, 30, unknown)
    data = data._replace(starts=np.array([0]), ends=np.array([12]))  # as one sequence
    # With so much damping, the step is the gradient.
    settings = {
        "learn_rate": 1e4,
        "damping": 1e8,
        "dropout": 0,
        "rare_dropout": 0,
        "average": False,
    }

    def gradient(version):
        weights = oracle.random_weights(space, np.random.default_rng(1), 30, 1.5)
        before = np.concatenate([array.ravel() for array in weights])
        trainer = new_trainer(version(**settings), space, weights)
        trainer.learn(data, 30, TrainingRun(to_completion=False))
        return before - np.concatenate([array.ravel() for array in trainer.result()])

    pruned, exact = gradient(AdaGradV3), gradient(AdaGradV2)
    assert 0 < np.linalg.norm(pruned - exact) < 0.01 * np.linalg.norm(exact)


def test_the_seed_decides_the_online_model(problem):
    first, again, other = (train(AdaGrad(seed=seed), *problem)[1].features for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_online_result_is_the_weighted_average_of_the_steps(problem):
    space, data, n_features = problem
    trainer = new_trainer(AdaGrad(), space, Weights.zeros(space))
    steps = []
    for i in range(10):
        trainer.learn(data.select(np.array([i])), n_features, TrainingRun(to_completion=False))
        steps.append(trainer.weights.features.copy())
    shares = np.diff(np.arange(11) ** AdaGrad.averaging_power)
    expected = np.average(steps, axis=0, weights=shares)
    np.testing.assert_allclose(trainer.result().features, expected, atol=1e-6)


def test_an_average_that_begins_late_leaves_out_the_early_steps(problem, monkeypatch):
    space, data, n_features = problem
    monkeypatch.setattr(AdaGrad, "unaveraged_share", lambda *_: 0.5)
    one = data.select(np.array([0]))
    steps = [
        train(AdaGrad(epochs=n, average=False), space, one, n_features)[1].features
        for n in (4, 5, 6)
    ]
    result = train(AdaGrad(epochs=6), space, one, n_features)[1].features
    np.testing.assert_allclose(result, np.average(steps, axis=0, weights=[1, 7, 19]), atol=1e-6)


def test_the_margin_adds_a_cost_for_each_wrong_tag(problem):
    space, data, n_features = problem
    first = data.select(np.array([0]))
    loss, _ = train(AdaGrad(margin=1.5), space, first, n_features, to_completion=False)
    errors = (np.array(oracle.taggings(space, 3)) != data.masks[:3]).sum(axis=1)
    assert loss == pytest.approx(np.logaddexp.reduce(1.5 * errors), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (AdaGrad(epochs=2), "stopped: all 2 epochs are done"),
        (LBFGS(max_iterations=2), "stopped: reached max_iterations = 2"),
        (LBFGS(tolerance=0.1), "stopped: the loss fell by less than 0.1 in 10 iterations"),
    ],
)
def test_a_trainer_says_why_it_stopped(problem, settings, reason):
    lines = []
    train(settings, *problem, progress=Mock(log=lines.append, log_step=lines.append))
    assert "loss" in lines[0]
    assert lines[-1] == reason


def test_a_loss_that_is_not_finite_stops_training(problem):
    with pytest.raises(FloatingPointError, match="learning rate"):
        train(AdaGrad(learn_rate=1e39), *problem)


@pytest.mark.parametrize("structure", ["precursor", "tag_pairs"])
@pytest.mark.parametrize("aggressiveness", [0.01, 100.0])
def test_the_passive_aggressive_step_equals_its_closed_form(structure, aggressiveness):
    rng = np.random.default_rng(4)
    space = oracle.make_space(structure, "iob2")
    data = oracle.random_dataset(space, rng, [4], 4)
    weights = oracle.random_weights(space, rng, 4)

    def flat(weights):
        return np.concatenate([array.ravel() for array in weights]).astype(float)

    def score(parameters, tagging):
        rows, transitions = np.split(parameters, [weights.features.size])
        table = Weights(rows.reshape(weights.features.shape), transitions)
        scores = oracle.position_scores(data.observations, table)
        return oracle.path_score(space, transitions, scores, tagging)

    before, gold = flat(weights), data.masks
    predicted = max(oracle.taggings(space, 4), key=lambda tagging: score(before, tagging))
    # The score is linear, so the unit vectors read off F(gold) - F(predicted).
    difference = np.array([score(e, gold) - score(e, predicted) for e in np.eye(len(before))])
    hinge = np.sum(gold != predicted) - before @ difference
    step = min(aggressiveness, hinge / (difference @ difference))
    trainer = new_trainer(PassiveAggressive(aggressiveness=aggressiveness), space, weights)
    assert trainer.learn(data, 4, TrainingRun(to_completion=False)) == pytest.approx(
        hinge, rel=1e-5
    )
    assert hinge > 1
    np.testing.assert_allclose(flat(trainer.weights), before + step * difference, atol=1e-5)
