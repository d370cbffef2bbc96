import numpy as np
import pytest
import spacy
from pipelines import entities, examples, misc, record, trained

import spacy_picrf
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.features.attributes import clustering
from spacy_picrf.features.attributes.clusters import WordClusters
from spacy_picrf.features.sources import Clusters
from spacy_picrf.text.tokens import Tokens

DRUGS, FOODS = ["bax", "cox", "dix", "fax", "zed"], ["bux", "cex", "dyx", "fux", "zod"]
NOTES = 3 * [
    *(f"Took [{word}|drug] today." for word in DRUGS[:-1]),
    *(f"Took {word} today." for word in FOODS[:-1]),
]
TEXT = 2 * "".join([*(f"inject {w} slowly\n" for w in DRUGS), *(f"cook {w} well\n" for w in FOODS)])
UNSEEN = "Took Zed today. Took Zod today."


def features(**settings):
    attributes = {"cluster": misc("Clusters", **settings)}
    return misc("Features", templates=["bias[0]"], attributes=attributes)


def test_vectors_equal_a_dense_svd_of_ppmi():
    text = np.random.default_rng(1).integers(0, 20, 600)
    words, vectors = clustering.neighbour_vectors(text)
    counts = np.zeros((20, 40))
    for left, right in zip(text, text[1:], strict=False):
        if left and right:
            counts[right, left] += 1
            counts[left, 20 + right] += 1
    counts = counts[words][:, counts.any(axis=0)]
    prior = counts.sum(axis=0) ** 0.75
    ratios = counts / counts.sum(axis=1, keepdims=True) / (prior / prior.sum())
    u, s, _ = np.linalg.svd(np.log(np.maximum(ratios, 1)), full_matrices=False)
    np.testing.assert_allclose(vectors @ vectors.T, u * s @ u.T, atol=1e-3)


def test_k_means_finds_planted_groups():
    random = np.random.default_rng(1)
    groups = random.integers(0, 5, 5000)
    vectors = np.eye(5)[groups] + random.normal(0, 0.01, (5000, 5))
    vectors[0] = 0
    found = clustering.cluster(vectors, 5)
    assert found[0] == 0
    assert len(set(found[1:])) == len(set(zip(found[1:], groups[1:], strict=True))) == 5


def test_training_text_is_the_default_and_the_result_repeats():
    nlp = spacy.blank("en")
    first, second = WordClusters(Clusters()), WordClusters(Clusters())
    for clusters in (first, second):
        clusters.learn(Tokens([*nlp.pipe(TEXT.splitlines())]), None, [], TrainingRun())
    assert first.to_data() == second.to_data()
    bax, zed, bux, zod, new = first.values(Tokens([nlp("bax ZED bux zod/2 new")]))
    assert 0 == new != bax == zed != bux == zod != 0


def test_a_saved_pipeline_needs_no_text(factory, tmp_path):
    path = tmp_path / "text.txt"
    path.write_text(TEXT)
    trained(factory, NOTES, features=features(path=str(path))).to_disk(tmp_path / "model")
    path.unlink()
    nlp = spacy.load(tmp_path / "model")
    assert entities(nlp(UNSEEN)) == [("Zed", "drug")]
    nlp.update(examples(nlp, NOTES))
    assert entities(nlp(UNSEEN)) == [("Zed", "drug")]


def test_vectors_reach_fit_and_no_word_leaks(factory):
    nlp = spacy.blank("en")
    for word in DRUGS + FOODS:
        nlp.vocab.set_vector(word, np.array([word in DRUGS, word in FOODS], np.float32))
    nlp.add_pipe(factory, config={"features": features(vectors=True)})
    spacy_picrf.fit(nlp, map(record, NOTES), verbose=False)
    assert "Took" not in nlp.vocab.strings
    assert nlp.vocab.vectors.strings is nlp.vocab.strings
    assert entities(nlp(UNSEEN)) == [("Zed", "drug")]


def test_minibatches_of_training_text_warn():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner", config={"features": features()})
    nlp.update(examples(nlp, NOTES[:2]))
    with pytest.warns(UserWarning, match="first batch alone"):
        nlp.update(examples(nlp, NOTES[2:]))


def test_missing_sources(tmp_path):
    with pytest.raises(ValueError, match="no table of word vectors"):
        trained(features=features(vectors=True))
    with pytest.raises(ValueError, match=r"no \.txt file"):
        trained(features=features(path=str(tmp_path)))
    (tmp_path / "text.txt").write_text("")
    with pytest.raises(ValueError, match="too few words"):
        trained(features=features(path=str(tmp_path)))


@pytest.mark.parametrize("settings", [{"n_clusters": 1}, {"vectors": True, "path": "a"}])
def test_bad_settings(settings):
    with pytest.raises(ValueError, match="The setting"):
        Clusters(**settings)


@pytest.mark.parametrize(
    "damage", [{"clusters": b"\1\0"}, {"clusters": b"\1\0\0\0"}, {"keys": b"1" * 16}]
)
def test_damage_is_refused(damage):
    data = {"keys": b"1" * 8 + b"2" * 8, "clusters": b"\1\0\2\0"}
    WordClusters(Clusters()).load(data)
    with pytest.raises(ValueError, match=r"cluster|length"):
        WordClusters(Clusters()).load(data | damage)
