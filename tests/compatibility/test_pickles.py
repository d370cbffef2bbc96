"""What the first release pickled still loads."""

import json
import pickle

import pytest
import spacy
from pipelines import FACTORIES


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
