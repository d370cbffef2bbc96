"""What each release pickled still loads."""

import json
import pickle

import pytest
import spacy
from pipelines import FACTORIES

import spacy_picrf


def unpickled(fixtures, name):
    return pickle.loads((fixtures / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("factory", FACTORIES)
def test_a_component_tags_as_it_did(fixtures, factory):
    expected = json.loads((fixtures / "pickles" / "expected.json").read_text("utf-8"))
    component = unpickled(fixtures, factory)
    for each in (component, pickle.loads(pickle.dumps(component))):
        doc = each(spacy.blank("en")(expected["text"]))
        assert [[e.start_char, e.end_char, e.label_, e._.crf_confidence] for e in doc.ents] == [
            [*span, pytest.approx(p, abs=1e-3)] for *span, p in expected["entities"][factory]
        ]


def test_results_and_registered_functions(fixtures):
    results = unpickled(fixtures, "results")
    assert "warfarin" in str(results["explanations"])
    assert "problem" in str(results["precursors"])
    assert results["records"][0].entities and "documents: " in str(results["summary"])
    _, batcher, make_tokenizer, _ = results["registered"]
    assert list(batcher(range(2))) == [[0, 1]]
    assert len(make_tokenizer(spacy.blank("en"))("mg/kg")) == 3


@pytest.mark.parametrize("name", [*FACTORIES, "nested"])
def test_a_component_of_the_second_release_tags_as_it_did(fixtures, name):
    expected = json.loads((fixtures / "format2" / "pickles" / "expected.json").read_text("utf-8"))
    doc = unpickled(fixtures / "format2", name)(spacy.blank("en")(expected["text"]))
    assert [[e.start_char, e.end_char, e.label_, e._.crf_confidence] for e in doc.ents] == [
        [*span, pytest.approx(p, abs=1e-3)] for *span, p in expected["entities"][name]
    ]


def test_results_and_functions_of_the_second_release(fixtures):
    results = unpickled(fixtures / "format2", "results")
    assert "warfarin" in str(results["explanations"]) and "documents: " in str(results["summary"])
    assert results["records"][0].entities and results["records"][0].versions == {}
    assert spacy_picrf.cross_validate in results["public"]
    assert len(results["tokenizer"]("mg/kg")) == 3
