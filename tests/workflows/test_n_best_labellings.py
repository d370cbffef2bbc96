import json
from collections import Counter

import pytest
import spacy
from oracle import distribution
from pipelines import NOTES, trained
from spacy.tokens import Span

from spacy_picrf import n_best

TEXT = "Started warfarin for atrial fibrillation.\n\n1. No chest pain\n2. Continue insulin"


@pytest.fixture(scope="module")
def nlp():
    return trained()


def triples(labelling):
    return tuple((e["start_char"], e["end_char"], e["label"]) for e in labelling["entities"])


def assert_first_is_tagged(sentences, spans):
    first = [each for sentence in sentences for each in triples(sentence["labellings"][0])]
    assert first == [(each.start_char, each.end_char, each.label_) for each in spans]


def test_sentences_and_list_markers(nlp):
    sentences = n_best(nlp, TEXT, 50)
    assert_first_is_tagged(sentences, nlp(TEXT).ents)
    assert json.loads(json.dumps(sentences)) == sentences
    for sentence in sentences:
        labellings = sentence["labellings"]
        assert sentence["text"] == TEXT[sentence["start_char"] : sentence["end_char"]]
        assert len(set(map(triples, labellings))) == len(labellings)
        probabilities = [each["probability"] for each in labellings]
        assert probabilities == sorted(probabilities, reverse=True)
    assert [len(each["labellings"]) for each in sentences] == [50, 1, 41, 1, 11]
    assert n_best(nlp, "", 3) == n_best(nlp, " \n", 3) == []


@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
def test_a_marker_within_a_sentence_is_summed_out(scheme):
    nlp, text = (
        trained(notes=["Plan:\n[- rest|A] now", "Take [it|B]."], scheme=scheme),
        "- rest now",
    )
    recognizer = nlp.get_pipe("picrf_ner")
    tagger = recognizer.tagger
    with recognizer.tokens_of([nlp.make_doc(text)]) as tokens:
        assert tokens.ends.is_marker.tolist() == [True, False, False]
        constraints = recognizer.propose(tokens, False)[0].constraints
        decoding = tagger.decode(tokens, tagger.attributes.values(tokens), constraints)
    every, probabilities, _ = distribution(decoding.space, decoding.transitions, decoding.scores)
    expected, (starts, ends) = Counter(), tokens.offsets
    for tagging, probability in zip(every, probabilities, strict=True):
        spans = zip(*decoding.space.tags.decode(tagging), strict=True)
        expected[tuple((starts[a], ends[b - 1], "AB"[k]) for a, b, k in spans if b > 1)] += (
            probability
        )
    (sentence,) = n_best(nlp, text, 1000)
    assert len(sentence["labellings"]) == len(expected)
    assert {triples(e): e["probability"] for e in sentence["labellings"]} == pytest.approx(expected)


@pytest.mark.parametrize("label", ["drug", "other"])
def test_preset_entities_are_in_every_labelling(nlp, label):
    doc = nlp.make_doc("No chest pain")
    doc.set_ents([Span(doc, 1, 2, label)], default="unmodified")
    (sentence,) = n_best(nlp, doc, 100)
    assert len(doc.ents) == 1
    assert len(sentence["labellings"]) == 9
    assert all((3, 8, label) in triples(each) for each in sentence["labellings"])
    assert sum(each["probability"] for each in sentence["labellings"]) == pytest.approx(1)
    assert_first_is_tagged([sentence], nlp(doc).ents)


def test_components_ahead_and_span_groups():
    nlp = trained(spans_key="sc")
    ruler = nlp.add_pipe("span_ruler", first=True, config={"spans_key": "sc"})
    ruler.add_patterns([{"label": "x", "pattern": "atrial"}])
    doc = nlp(TEXT)
    assert_first_is_tagged(n_best(nlp, TEXT, 2), doc.spans["sc"])
    nlp.add_pipe("picrf_ner", "second")
    with pytest.raises(ValueError, match="component='picrf_ner' or component='second'"):
        n_best(nlp, TEXT, 2)
    with pytest.raises(ValueError, match="'second' is not trained"):
        n_best(nlp, TEXT, 2, component="second")


def test_refusals(nlp):
    for n in (0, -1, 2.0, "3", True, None, 10**9):
        with pytest.raises(ValueError, match="whole number from 1"):
            n_best(nlp, TEXT, n)
    with pytest.raises(TypeError, match="one string or Doc"):
        n_best(nlp, [TEXT], 1)
    for first, second in ((TEXT, nlp), ("model", TEXT)):
        with pytest.raises(TypeError, match="takes the pipeline first, not str"):
            n_best(first, second, 1)
    with pytest.raises(ValueError, match="no CRF component"):
        n_best(spacy.blank("en"), TEXT, 1)
    with pytest.raises(ValueError, match="two phases.*Train a picrf_ner"):
        n_best(trained("twophase_ner"), TEXT, 1)


def test_a_skip_chain_answers_where_it_has_no_edges():
    nlp = trained("skipchain_ner", NOTES)
    assert_first_is_tagged(n_best(nlp, "No chest pain", 3), nlp("No chest pain").ents)
    with pytest.raises(ValueError, match="skip edges.*Train a picrf_ner"):
        n_best(nlp, "Take IL2. IL2 helps", 3)
