import pickle
import sys
import unicodedata
from itertools import product

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_tokenizer import token_ranges, words_and_spaces

from spacy_picrf.text.scanner import scan
from spacy_picrf.text.unicode import normalize

NLP = spacy.blank("en", config={"nlp.tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v2"}})
TRICKY = "aé1-. \n\t(_\u2010\u0301\u0323\u00ad\u200b\u093f\u0915\ufb01\u2260\u2019한"
TEXTS = st.text(TRICKY, max_size=12) | st.text(max_size=12)


def words(text):
    return [text[start:end] for start, end in token_ranges(text)]


@pytest.mark.parametrize(
    "tokens",
    [
        "cisplatin|-|induced",
        "IL-2|/|p53|.",
        "(|0.5mg|)",
        "cAMP| -dependent",
        "a|\n-|fever",
        "-|fever",
        "IL\u20112|\u2010|like",
        "Sjo\u0308gren|\u2019|s",
        "thrombo\u00adcyto\u200bpenia",
        "मधुमेह| रोग",
        "a|_|b| .|5",
    ],
)
def test_where_it_splits(tokens):
    found = [token.text for token in NLP(tokens.replace("|", "")) if not token.is_space]
    assert found == [token.strip() for token in tokens.split("|")]


def test_an_invisible_character_at_the_edge_of_a_word_is_not_part_of_it():
    assert [t.text for t in NLP("\ufefffever\u200b, a")] == ["\ufeff", "fever", "\u200b", ",", "a"]


@settings(max_examples=300)
@given(TEXTS)
def test_it_keeps_the_text_and_follows_its_rules(text):
    doc = NLP(text)
    assert doc.text == text
    assert [(token.text, bool(token.whitespace_)) for token in doc] == words_and_spaces(text)


def scanned(text):
    _, _, ends, spaces = scan([text])
    starts = [0, *(ends + spaces)]
    return [(text[a:b], space) for a, b, space in zip(starts, ends, spaces, strict=False)]


def test_every_short_run_of_classes_follows_the_rules():
    for chars in product("a1-.( \n\u0301\u200b", repeat=5):
        assert scanned("".join(chars)) == words_and_spaces("".join(chars))


@pytest.mark.slow
def test_every_character_follows_the_rules():
    for first in range(0, sys.maxunicode + 1, 0x1000):
        text = "".join(f"a{c}1.{c} {c}b " for c in map(chr, range(first, first + 0x1000)))
        assert scanned(text) == words_and_spaces(text)


def test_words_that_spacy_keeps_as_symbols():
    for _ in range(2):
        assert [token.text for token in NLP("X case ID")] == ["X", "case", "ID"]


@pytest.mark.skipif(not hasattr(NLP, "memory_zone"), reason="spaCy 3.7 has no memory zones")
def test_a_memory_zone_takes_its_words_with_it():
    NLP("lasting")
    for _ in range(2):
        with NLP.memory_zone():
            assert NLP("lasting zzfleeting").text == "lasting zzfleeting"
        assert "zzfleeting" not in NLP.vocab.strings
    assert NLP("lasting zzfleeting").text == "lasting zzfleeting"


def test_it_works_in_other_processes():
    texts = ["IL-2/p53", "a b", "zzforked"]
    assert [[t.text for t in doc] for doc in NLP.pipe(texts, n_process=2)] == [
        [t.text for t in NLP(text)] for text in texts
    ]


@settings(max_examples=300)
@given(TEXTS, st.sampled_from("\u00ad\u200b\u2060"))
def test_equivalent_texts_have_the_same_words(text, invisible):
    composed, decomposed = (unicodedata.normalize(form, text) for form in ("NFC", "NFD"))
    expected = [*map(normalize, words(text))]
    for variant in (composed, decomposed, invisible.join(composed)):
        assert [*map(normalize, words(variant))] == expected


def test_every_character_splits_as_its_decomposition_does():
    for char in map(chr, range(sys.maxunicode + 1)):
        if (parts := unicodedata.normalize("NFD", char)) != char:
            for frame in ("a{}b", "1.{}-2", " {} "):
                whole, apart = ([*map(normalize, words(frame.format(c)))] for c in (char, parts))
                assert whole == apart


def test_it_is_saved_and_pickled(tmp_path):
    NLP.to_disk(tmp_path)
    for copy in (spacy.load(tmp_path), pickle.loads(pickle.dumps(NLP))):
        doc = copy.from_bytes(NLP.to_bytes())("IL-2/p53")
        assert [token.text for token in doc] == ["IL-2", "/", "p53"]
        assert doc.vocab is copy.vocab
