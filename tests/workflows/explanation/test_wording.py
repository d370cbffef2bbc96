"""Every feature has words."""

import re

import pytest
import spacy
from pipelines import NOTES, misc, trained

from spacy_picrf import explain
from spacy_picrf.features import paper_forms
from spacy_picrf.features.edges.kinds import BUILT_IN
from spacy_picrf.features.forms import FORMS
from spacy_picrf.features.names import FACETS, FROM_CONTEXT, FROM_FIRST_PASS, FROM_LABELS
from spacy_picrf.features.presets import with_vocabularies
from spacy_picrf.features.sources import Vocabularies
from spacy_picrf.features.templates import SpanFeatures
from spacy_picrf.workflows.explanation import wording

PRESETS = [
    name
    for name in spacy.registry.misc.get_all()
    if re.fullmatch(r"spacy_picrf\.\w+Features\.v\d", name)
]
CODED = {"chunk": "2", "abbreviation": "7", "clause_position": "103"}


def test_the_tables_are_complete():
    built_in = {*FORMS, *FROM_CONTEXT, *FROM_LABELS, *FROM_FIRST_PASS, *SpanFeatures.own_attributes}
    assert set(wording._ATTRIBUTES) == built_in
    assert set(wording._FACETS) == set(FACETS)
    assert set(wording._EDGES) == set(BUILT_IN)
    assert len(wording._ORTHOGRAPHY) == len(paper_forms._PATTERNS)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_template_of_a_preset_has_words(preset):
    features = with_vocabularies(spacy.registry.misc.get(preset)(), Vocabularies.stand_in())
    features = features.settled(lambda name: True)
    for attribute, place in {term for each in features.templates for term in each.terms}:
        values = [CODED.get(attribute.name, "x")]
        if attribute.name in FORMS:
            values = [FORMS[attribute.name](word) for word in ("-IL-2a,+", "alpha", "IV", "of")]
        for value in [*values, "", wording.BEYOND]:
            words = wording.feature(features, attribute, place, [value])
            assert re.search(r"\b(word|words|span|tag)\b", words)
            assert not re.search(r"[][{}|=]", words)


def descriptions(explained):
    decisions = [each for entity in explained for each in entity["decisions"]]
    return {each["name"]: each["description"] for d in decisions for each in d["contributions"]}


def test_words_of_token_features_and_transitions():
    templates = ["norm[-1]", "brief[-1]+brief[0]", "lower.suffix3[0]", "norm[1..4]", "norm[-3]"]
    nlp = trained(
        notes=[f"She takes [ASA|drug] on day {day}." for day in range(9)],
        features=misc("Features", templates=templates),
        trainer=misc("LBFGS", all_pairs=True),
    )
    explained = explain(nlp, "She takes ASA on day 1.", top=None)
    expected = {
        "norm[-1]=takes": "the previous word is 'takes'",
        "brief[-1]+brief[0]=a|A": "the previous word is in lower case and the word is in capitals",
        "lower.suffix3[0]=asa": "the word ends in 'asa'",
        "norm[1..4]=day": "one of the next 4 words is 'day'",
        "norm[-3]=(beyond)": "the word 3 back is past the edge of the sentence",
        "O -> U-drug, not O -> O": "no entity is followed by a one-word drug, rather than no "
        "entity by no entity",
    }
    assert expected.items() <= descriptions(explained).items()
    assert "the previous word is 'takes'" in str(explained)
    assert "norm[" not in str(explained)


def test_words_of_span_features():
    nlp = trained("twophase_ner", NOTES * 3)
    found = descriptions(explain(nlp, "Started warfarin for atrial fibrillation.", top=None))
    assert found["norm[all]=atrial fibrillation"] == "the span is 'atrial fibrillation'"
    assert found["norm[first-1]=for"] == "the word before the span is 'for'"
    assert found["size[all]=2"] == "the span has 2 words"
