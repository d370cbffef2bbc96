"""`twophase_ner` with `nested = true`: what it learns from, writes and scores."""

import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
import spacy
from nested_data import LABELS, TEXTS, group_docs, places, spans_in
from pipelines import shared_blank
from spacy.scorer import Scorer
from spacy.tokens import Doc, DocBin, Span
from spacy.training import Example

from spacy_picrf import entity_rows, fit
from spacy_picrf.components.annotations.confidence import predictions_of
from spacy_picrf.crf.tags import Spans
from spacy_picrf.records import Entity, Record
from spacy_picrf.records.overlaps import gold_for
from spacy_picrf.taggers.base import Prediction
from spacy_picrf.text.batch import DocBatch

TEXT = "No chest pain since aspirin."
# By token: what the tagger is made to find, so that these tests do not depend on a model's skill.
FOUND = {
    (1, 2, "body"): 0.9,
    (1, 3, "problem"): 0.6,
    (2, 4, "dna"): 0.45,  # crosses "chest pain", which has as many characters and comes first
    (4, 5, "drug"): 0.7,
    (4, 5, "salt"): 0.8,
}
OUTERMOST = {(1, 3, "problem"): 0.6, (4, 5, "salt"): 0.8}


def untrained(**config):
    nlp = spacy.blank("en")
    nlp.add_pipe("twophase_ner", config={"nested": True, **config})
    return nlp


@pytest.fixture(scope="module")
def nested():
    nlp = untrained()
    fit(nlp, group_docs() * 4, verbose=False)
    return nlp


@pytest.fixture
def finding(nested, monkeypatch):
    """The pipeline with these options, and a tagger that finds FOUND in each TEXT."""
    component = nested.get_pipe("twophase_ner")

    def predict(tokens, constraints, confidence):
        starts = [at for at, doc in zip(tokens.doc_bounds, tokens.docs, strict=False) if len(doc)]
        number = component.tagger.labels.index
        spans = [(at + a, at + b, number(label)) for at in starts for a, b, label in FOUND]
        return Prediction(Spans.of(spans), np.array([*FOUND.values()] * len(starts)))

    def with_options(**options):
        monkeypatch.setattr(component, "options", replace(component.options, **options))
        return nested

    monkeypatch.setattr(component.tagger, "predict", predict)
    return with_options


def confidences(spans):
    found = {(span.start, span.end, span.label_): span._.crf_confidence for span in spans}
    assert len(found) == len(spans)
    return pytest.approx(found, abs=1e-4)


def through_docbin(doc):
    content = DocBin(docs=[doc], store_user_data=True).to_bytes()
    return next(DocBin(store_user_data=True).from_bytes(content).get_docs(shared_blank("en").vocab))


def through_json(doc):
    return Doc(doc.vocab).from_json(doc.to_json(underscore=["crf_confidence"]))


def through_bytes(doc):  # as n_process sends it
    return Doc(doc.vocab).from_bytes(doc.to_bytes())


@pytest.mark.parametrize("copy", [Doc.copy, through_docbin, through_json, through_bytes])
def test_every_span_and_the_outermost_have_their_confidences(finding, copy):
    first, empty, last = map(copy, finding().pipe([TEXT, "", TEXT]))
    assert list(empty.spans["sc"]) == []
    for doc in (first, last):
        assert confidences(doc.spans["sc"]) == FOUND
        assert confidences(doc.ents) == OUTERMOST
        assert [row["confidence"] for row in entity_rows(doc)] == [*FOUND.values()]


def test_the_threshold_applies_before_the_outermost_are_chosen(finding):
    doc = finding(threshold=0.65)(TEXT)
    assert confidences(doc.spans["sc"]) == {span: p for span, p in FOUND.items() if p > 0.65}
    assert confidences(doc.ents) == {(1, 2, "body"): 0.9, (4, 5, "salt"): 0.8}


def test_the_likelier_label_is_the_entity_without_confidences_too(finding):
    assert confidences(finding(confidence=False)(TEXT).ents) == dict.fromkeys(OUTERMOST)


def test_spans_key_writes_that_group_alone(finding):
    nlp = finding(spans_key="all")
    doc = nlp(nlp(TEXT))
    assert confidences(doc.spans["all"]) == FOUND
    assert (list(doc.spans), doc.has_annotation("ENT_IOB")) == (["all"], False)


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_preset_hides_nothing_and_tagging_twice_adds_nothing(finding, overwrite):
    nlp = finding(overwrite=overwrite)
    doc = nlp.make_doc(TEXT)
    doc.set_ents([Span(doc, 0, 3, "rule")], default="unmodified")
    preset = {} if overwrite else {(0, 3, "rule"): None}
    for _ in range(2):
        doc = nlp(doc)
        assert confidences(doc.spans["sc"]) == FOUND | preset
        assert confidences(doc.ents) == (
            OUTERMOST if overwrite else {**preset, (4, 5, "salt"): 0.8}
        )


def test_no_span_has_a_blocked_token(finding):
    doc = finding().make_doc(TEXT)
    doc.set_ents([], blocked=[doc[2:3]], default="unmodified")
    assert [span.label_ for span in finding()(doc).spans["sc"]] == ["body", "salt", "drug"]


def test_an_entity_that_a_later_component_adds_is_a_prediction_too(finding):
    doc = finding()(TEXT)
    doc.set_ents([Span(doc, 0, 1, "negation")], default="unmodified")
    assert len(predictions_of(doc).entities) == len(FOUND) + 1


def test_find_gives_what_the_docs_hold(finding):
    nlp = finding()
    [found] = nlp.get_pipe("twophase_ner").find(DocBatch([nlp.make_doc(TEXT)])).records([TEXT])
    expected = predictions_of(nlp(TEXT))
    assert (found.entities, found.confidences) == (expected.entities, expected.confidences)


def test_it_learns_a_span_group_and_survives_pickling(nested):
    component = pickle.loads(pickle.dumps(nested.get_pipe("twophase_ner")))
    assert component.labels == LABELS
    for text in TEXTS:
        doc = component(nested.make_doc(text))
        assert places(doc.spans["sc"]) == spans_in(text)


def as_read():
    """The same annotation as a reader gives it: entities, and the others set aside."""
    records = (gold_for(Record.from_doc(doc), "sc") for doc in group_docs())
    return [
        replace(r, spans={"nested": r.spans["nested"]}).to_doc(shared_blank("en")) for r in records
    ]


def test_fit_scores_all_spans_of_what_a_reader_gives():
    dev = as_read()
    dev[3].spans["nested"] = [Span(dev[3], 4, 5, "body"), Span(dev[3], 3, 5, "body")]
    with pytest.warns(UserWarning, match="held-out"):
        scores = fit(untrained(), as_read() * 4, dev, verbose=False)["twophase_ner"]
    assert [scores[f"spans_sc_{name}"] for name in ("p", "r", "inner_r")] == [1, 9 / 11, 3 / 4]


@pytest.mark.parametrize("docs", [group_docs, as_read])
def test_initialize_and_update_take_the_labels_of_inner_spans(docs):
    nlp, other = untrained(), untrained()
    examples = [Example(nlp.make_doc(doc.text), doc) for doc in docs()]
    nlp.initialize(lambda: examples)
    assert other.update(examples)["twophase_ner"] > 0
    assert nlp.pipe_labels == other.pipe_labels == {"twophase_ner": list(LABELS)}


def test_an_inner_span_that_cuts_a_token_is_counted():
    cut = Record(
        "Antiviral drugs", [Entity(0, 15, "drug")], spans={"nested": [Entity(4, 9, "dna")]}
    )
    with pytest.warns(UserWarning, match="1 of 11 training entities begin or end inside a token"):
        fit(untrained(), [*group_docs(), cut], verbose=False)


def test_entities_that_the_group_lacks_are_counted():
    docs = group_docs()
    docs[3].set_ents([Span(docs[3], 4, 5, "place")])
    with pytest.warns(UserWarning, match="1 training entities are not in that group"):
        fit(untrained(), docs, verbose=False)


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_are_those_of_spacy(nested, seed):
    rng, examples, inner = random.Random(seed), [], []
    spans = [(a, b, label) for a in range(4) for b in range(a + 1, 5) for label in LABELS[:2]]
    for _ in range(5):
        docs = [nested.make_doc("a b c d e") for _ in range(2)]
        guess, truth = chosen = [rng.sample(spans, rng.randrange(12)) for _ in docs]
        for doc, each in zip(docs, chosen, strict=True):
            doc.spans["sc"] = [Span(doc, *span) for span in each]
        examples.append(Example(*docs))
        for a, b, label in truth:
            if any(c <= a and b <= d and (a, b) != (c, d) for c, d, _ in truth):
                inner.append((a, b, label) in guess)
    scores = nested.get_pipe("twophase_ner").score(examples)
    expected = Scorer.score_spans(
        examples, "spans_sc", getter=lambda doc, _: doc.spans["sc"], allow_overlap=True
    )
    assert {name: scores[name] for name in expected} == expected
    assert scores["spans_sc_inner_r"] == np.mean(inner)


def test_without_a_group_the_gold_is_the_entities_and_missing_tokens_judge_nothing(finding):
    nlp, gold = finding(), as_read()[1]
    gold.set_ents([], missing=[gold[3:4]], default="unmodified")
    with pytest.warns(UserWarning, match="held-out"):
        scores = nlp.get_pipe("twophase_ner").score([Example(nlp(TEXT), gold)])
    assert (scores["spans_sc_f"], scores["spans_sc_inner_r"]) == (1, 1)
