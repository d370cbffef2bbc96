import numpy as np
import pytest
import spacy
from oracle import feature_lists
from pipelines import aligned

from spacy_picrf.features.encoding.span_encoder import SpanEncoder
from spacy_picrf.features.forms import FORMS
from spacy_picrf.features.templates import SpanFeatures


@pytest.mark.parametrize(
    ("form", "examples"),
    [
        ("roots", {"lymphocytes": "lymphocyte", "cells": "cell", "virus": "virus"}),
        ("roots", {"il-2": "il", "il-2a": "il", "il2a": "il"}),
        ("roots", {"5-lipoxygenase": "lipoxygenase", "v-Abl": "abl"}),
        ("roots", {"peri-kappa": "peri kappa", "t-cell": "t cell"}),
        ("roots", {"Ca2+-independent": "ca independent", "1998": "D", "(": "("}),
        ("construction", {"IL-2": "IDASH-ALPNUM", "mRNA": "MIX", "-1,5": "SDASH-NUM-COMMA"}),
        ("characteristic", {"GATTACA": "ACGT", "beta": "GREEK", "II": "INDEX", "gene": ""}),
        ("characteristic", {"BU/ml": "UNIT", "micron/mL": "UNIT"}),
        ("word_class", {"NF-kappa": "AA_aaaaa"}),
        ("brief_class", {"NF-kappa": "A_a"}),
        ("orthography", {"Sp1": "0 3 4 8", "gene": ""}),
        ("dashless", {"IL-2": "il2", "-": "-"}),
    ],
)
def test_the_papers_examples(form, examples):
    assert {word: FORMS[form](word) for word in examples} == examples


@pytest.mark.parametrize(
    ("template", "first", "second", "n_shared"),
    [
        ("text[last]", "[a b|X] c", "x [b|X]", 1),
        ("text[last-1]", "[a b|X]", "a [b|X]", 0),
        ("text[last-1]", "x [b|X]", "y [c|X]", 1),
        ("text[first-1]", "a [b|X]", "a [c d|X]", 1),
        ("text[last+1]", "[a|X]", "b [c|X]", 1),
        ("text[inside]", "[a b c|X]", "b [c a|X]", 2),
        ("text[others]", "[a b c d e f|X]", "[b a c d e|X]", 1),
        ("text[all]", "[a b|X]", "[b a|X]", 0),
        ("text[all]", "[a b|X]", "c [a b|X]", 1),
        ("size[all]+text[first]", "[a b|X]", "[a c|X]", 1),
        ("text.ngrams2[inside]", "[abc x|X]", "[bcab|X]", 2),
    ],
)
def test_what_two_spans_share(template, first, second, n_shared):
    tokens, gold = aligned([first, second], "X")
    rows = feature_lists(SpanEncoder(SpanFeatures([template])).keys(tokens, {}, gold.spans))
    assert len(np.intersect1d(*rows)) == n_shared


def test_lius_second_preset_adds_spellings_and_keeps_the_optional_tags():
    first, second = (spacy.registry.misc.get(f"spacy_picrf.LiuFeatures.v{n}")() for n in (1, 2))
    added = {name.partition("[")[0] for name in set(second.names) - set(first.names)}
    assert added == {"characteristic", "construction", "brief_class"}
    assert set(first.names) < set(second.names) and "tag[-2]" in second.optional
