"""The model of nested entities. tests/components has what a pipeline makes of it."""

import numpy as np
import pytest
import spacy
from pipelines import NOTES, record

from spacy_picrf.crf.tags import Spans
from spacy_picrf.records import Entity
from spacy_picrf.taggers.nested import _choose, _layers_of, _parts_of

OVERLAPS = {
    "The human IL-2 receptor gene was cloned.": [
        ("human IL-2 receptor gene", "DNA"),
        ("IL-2 receptor", "protein"),
        ("IL-2", "protein"),
    ],
    "She has left knee pain syndrome today.": [
        ("left knee pain", "sign"),
        ("pain syndrome", "ill"),
    ],
    "We gave insulin at night.": [("insulin", "drug"), ("insulin", "protein")],
    "He walked to the shops and back.": [],
}


def triples(spans):
    return [*zip(*(each.tolist() for each in spans), strict=True)]


def fitted(records, **config):
    nlp = spacy.blank("en")
    component = nlp.add_pipe("twophase_ner", config=config)
    component.tagger.set_labels(["DNA", "drug", "ill", "problem", "protein", "sign"])
    component.fit([nlp.make_doc(each.text) for each in records], records, False)
    return nlp, component


def predicted(nlp, component, text):
    with component.tokens_of([nlp.make_doc(text)]) as tokens:
        annotations, found = component.propose(tokens, True)
    [result] = annotations.columns(*found).records([text])
    return result.confidences


def overlapping():
    records = []
    for text, mentions in OVERLAPS.items():
        spans = [Entity(text.index(m), text.index(m) + len(m), label) for m, label in mentions]
        records.append(record(text))
        records[-1].entities, records[-1].spans = spans[:1], {"nested": spans[1:]}
    return records * 4


def test_two_threads_train_the_same_model_as_one():
    one, two = (fitted(overlapping(), nested=True, n_threads=n)[1] for n in (1, 2))
    assert one.to_bytes() == two.to_bytes()


@pytest.mark.parametrize("ensemble", [False, True])
def test_it_learns_spans_that_nest_cross_and_coincide(ensemble):
    nlp, component = fitted(overlapping(), nested=True, ensemble=ensemble)
    component.from_bytes(component.to_bytes())
    for text, mentions in OVERLAPS.items():
        found = predicted(nlp, component, text)
        assert {(text[a:b], label) for a, b, label in found} == set(mentions)
        assert all(0.5 < confidence <= 1 for confidence in found.values())


def test_without_overlaps_it_is_the_flat_model():
    records = [*map(record, NOTES)]
    flat, nested = (fitted(records, nested=each, ensemble=True) for each in (False, True))
    for text in [each.text for each in records] + ["No insulin since the chest pain."]:
        assert predicted(*nested, text) == predicted(*flat, text)


@pytest.mark.parametrize(
    "setting", [{"candidates": None}, {"corrections": True}], ids=["cascade", "corrections"]
)
def test_settings_that_need_flat_entities_are_refused(setting):
    with pytest.raises(ValueError, match="when nested is true"):
        spacy.blank("en").add_pipe("twophase_ner", config={"nested": True, **setting})


def test_layers_hold_every_span_once_and_none_overlaps():
    rng = np.random.default_rng(0)
    starts = rng.integers(0, 20, 40)
    spans = Spans.of(sorted(zip(starts, starts + rng.integers(1, 6, 40), range(40), strict=True)))
    layers = [*_layers_of(spans)]
    assert sorted(span for layer in layers for span in triples(layer)) == triples(spans)
    assert all((layer.starts[1:] >= layer.ends[:-1]).all() for layer in layers)


def test_parts_are_all_the_short_ranges_within_a_span():
    expected = [(i, j, 0) for i in range(2, 10) for j in range(i + 1, 11) if j - i <= 6]
    assert triples(_parts_of(Spans.of([(2, 10, 1), (12, 13, 0)]))) == [*expected, (12, 13, 0)]


@pytest.mark.parametrize(
    ("second", "probability", "nesting", "is_kept"),
    [
        ((3, 5, 0), 0.2, 0.0, True),
        ((8, 9, 0), 0.2, 0.9, False),
        ((2, 7, 0), 0.2, 0.0, False),
        ((2, 7, 0), 0.5, 0.0, True),
        ((4, 8, 0), 0.5, 0.0, False),
        ((4, 8, 0), 0.5, 0.5, True),
        ((2, 6, 1), 0.5, 0.0, False),
        ((2, 6, 1), 0.5, 0.5, True),
    ],
)
def test_which_span_may_join_a_likelier_one(second, probability, nesting, is_kept):
    kept, spans = np.zeros(2, bool), Spans.of([(2, 6, 0), second])
    _choose(spans, np.array([0.9, probability]), np.array([0, nesting]), 5, np.arange(2), kept)
    assert kept.tolist() == [True, is_kept]
