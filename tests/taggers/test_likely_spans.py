"""`Tagger.likely_spans`, which `audit` and `select` share."""

import pytest
import spacy
from pipelines import trained

from spacy_picrf.taggers.base import LEAST_VOTE

TEXTS = [
    "Started apixaban for pulmonary embolism and aspirin was stopped.",
    "No chest pain since warfarin. She takes folic acid for the type 2 diabetes.",
    "PLAN:\n1. insulin daily\n2. aspirin for atrial fibrillation\n- the left arm swelling eased",
    "Zorbex Plus with vitamin K pain relief gel caused left knee rash fever and renal mass loss",
]


def likely_and_tagged(nlp, texts=TEXTS):
    [(_, component)] = nlp.pipeline
    with component.tokens_of([nlp.make_doc(text) for text in texts]) as tokens:
        likely = component.tagger.likely_spans(tokens)
        assert likely.spans.starts.tolist() == sorted(likely.spans.starts)
        return likely.by_span(), component.propose(tokens, True)[1].by_span()


def assert_agree(nlp):
    likely, tagged = likely_and_tagged(nlp)
    assert tagged and likely.keys() > tagged.keys()
    assert {span: likely[span] for span in tagged} == pytest.approx(tagged, abs=1e-3)
    return likely


def test_released_models_give_what_they_tag_and_more(saved):
    assert_agree(saved.nlp)


@pytest.mark.parametrize("name", ["nested", "semi_markov"])
def test_newer_models_do_so_too_down_to_the_same_floor(name, fixtures):
    likely = assert_agree(spacy.load(fixtures / "format2" / name))
    assert LEAST_VOTE <= min(likely.values()) < 0.1


@pytest.mark.parametrize("classifier", ["maxent", "chain"])
def test_a_cascade_does_so_too(classifier):
    assert_agree(trained("twophase_ner", candidates=None, classifier=classifier))


@pytest.mark.parametrize(("tag", "expected"), [("O", {}), ("B-problem", {(3, 4, 1): 1})])
def test_a_rule_changes_only_the_spans_at_its_words(tag, expected):
    nlp, texts = trained("twophase_ner"), ["She takes an aspirin", TEXTS[-1]]
    before, _ = likely_and_tagged(nlp, texts)
    elsewhere = {span: p for span, p in before.items() if not span[0] <= 3 < span[1]}
    tagger = nlp.get_pipe("twophase_ner").tagger
    tagger.corrections.set_rules([{"words": ["aspirin"], "tags": [tag]}], tagger.labels)
    after, tagged = likely_and_tagged(nlp, texts)
    assert before != elsewhere and elsewhere.keys() - tagged.keys()
    assert after == pytest.approx(elsewhere | expected)
