from functools import partial

import numpy as np
import pytest
import spacy
from pipelines import (
    NOTES,
    entities,
    examples,
    gold,
    misc,
    notes_with_repeats,
    tags_like_gold,
    trained,
)
from spacy.language import Language

import spacy_picrf

skip_chain = partial(trained, "skipchain_ner")
PARSED = []


@Language.component("tests_flat_parser")
def flat_parser(doc):
    PARSED.append(doc.text)
    for token in doc:
        token.head, token.dep_ = doc[0], "conj" if token.i else "ROOT"
    return doc


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS", "PassiveAggressive"])
def test_with_no_edges_it_is_the_plain_chain(trainer):
    settings = {"trainer": misc(trainer), "features": misc("BiomedicalFeatures")}
    if trainer == "AdaGrad":  # the components' defaults differ
        settings["trainer"].update(dropout=0.2, rare_dropout=0.2, margin=2.0)
    models = [
        nlp.pipeline[0][1].tagger.model.snapshot.weights
        for nlp in (trained(**settings), skip_chain(edges=[], **settings))
    ]
    assert all(np.array_equal(*pair) for pair in zip(*models, strict=True))


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS", "PassiveAggressive"])
def test_a_repeat_takes_its_label_from_another_sentence(trainer):
    features = misc("Features", templates=["bias[0]", "lower[-1]", "lower[1]"])
    train, test = [*notes_with_repeats(0)], [*notes_with_repeats(1)]
    scores = []
    for edges in (["repeat"], []):
        nlp = skip_chain(train, edges=edges, features=features, trainer=misc(trainer))
        scores.append(nlp.evaluate(examples(nlp, test))["ents_f"])
    assert scores[0] == 1
    assert scores[1] < 0.85


def test_auto_takes_dependency_edges_from_a_parser_and_then_needs_it(tmp_path):
    assert "dependency" not in skip_chain().get_pipe("skipchain_ner").tagger.kinds
    nlp = spacy.blank("en")
    nlp.add_pipe("tests_flat_parser")
    nlp.add_pipe("skipchain_ner")
    PARSED.clear()
    spacy_picrf.fit(nlp, gold(), verbose=False)
    assert len(PARSED) == len(NOTES)
    nlp.to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert nlp.get_pipe("skipchain_ner").edges(nlp("TP53 and \n MYC")) == [(0, 3, "dependency")]
    with pytest.raises(ValueError, match="no DEP annotation. Put a parser"):
        nlp("TP53", disable=["tests_flat_parser"])


def test_a_frozen_parser_runs_once_however_many_epochs():
    nlp = spacy.blank("en", config={"training": {"frozen_components": ["tests_flat_parser"]}})
    nlp.add_pipe("tests_flat_parser")
    pipe = nlp.add_pipe("skipchain_ner")
    batch = examples(nlp)
    nlp.initialize(lambda: batch)
    PARSED.clear()
    for _ in range(30):
        nlp.update(batch)
    assert len(PARSED) == len(NOTES)
    assert "dependency" in pipe.tagger.kinds
    assert tags_like_gold(nlp)


def test_a_registered_kind():
    spacy.registry.misc.register("tests.Ends.v1", func=lambda: lambda doc: [(0, len(doc) - 1)])
    spacy.registry.misc.register("tests.Beyond.v1", func=lambda: lambda doc: [(0, len(doc))])
    nlp = skip_chain(edges=["tests.Ends.v1"])
    assert nlp.get_pipe("skipchain_ner").edges(nlp("one two three")) == [(0, 2, "tests.Ends.v1")]
    with pytest.raises(ValueError, match="pairs of the Doc's token indices"):
        skip_chain(edges=["tests.Beyond.v1"])
    with pytest.raises(ValueError, match="no kind of edge 'similiar'"):
        skip_chain(edges=["similiar"])


def test_a_word_repeated_20_000_times_is_tagged():
    doc = skip_chain()("Continue insulin. " * 20_000)
    assert entities(doc) == [("insulin", "drug")] * 20_000
