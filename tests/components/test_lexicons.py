import gzip
import shutil

import numpy as np
import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from pipelines import entities, examples, gold, misc, trained
from spacy.tokens import Doc
from spacy.vocab import Vocab

import spacy_picrf
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.features.attributes.lexicon import LexiconMatches
from spacy_picrf.features.sources import Lexicon
from spacy_picrf.text.rules import TextRules
from spacy_picrf.text.tokens import Tokens

DRUGS = [f"{a}{b}" for a in "bcdf" for b in ("ax", "ox", "ix")]
OTHERS = [f"{a}{b}" for a in "bcdf" for b in ("ux", "ex", "yx")]
NOTES = [f"Took [{word}|drug] today." for word in DRUGS] + [f"Took {w} today." for w in OTHERS]
TERMS = [*DRUGS, "Zed"]


def places(texts, fold_numbers=False, **settings):
    tokens = Tokens([Doc(Vocab(), words) for words in texts], None, TextRules(1, fold_numbers))
    lexicon = LexiconMatches(Lexicon(**settings))
    values = lexicon.learn(tokens, None, [], TrainingRun()).tolist()
    return [lexicon.describe(value, []) if value else "" for value in values]


def naive_places(words, terms):
    terms = {term.casefold().replace(" ", "") for term in terms}
    runs = [(i, j) for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
    spelled = {(i, j): "".join(words[i:j]).casefold() for i, j in runs}
    result = [""] * len(words)
    for i, j in sorted(runs, key=lambda run: -len(spelled[run])):
        if spelled[i, j] in terms and not any(result[i:j]):
            result[i:j] = ["first", *["inside"] * (j - i - 2), "last"] if j > i + 1 else ["whole"]
    return result


def features(**settings):
    attributes = {"drugs": misc("Lexicon", **settings)}
    return misc("Features", templates=["bias[0]"], attributes=attributes)


WORDS = st.lists(st.sampled_from(["a", "A", "aa", "ß", "ss", "aaaab", "药"]), max_size=12)


@given(st.lists(WORDS, max_size=3), st.lists(WORDS.filter(bool), min_size=1), st.data())
def test_matches_equal_naive_search(texts, terms, data):
    for words in filter(None, texts):
        start = data.draw(st.integers(0, len(words) - 1))
        terms = [*terms, words[start:], words[: start + 1]]
    terms = [" ".join(term) for term in terms]
    expected = [place for words in texts for place in naive_places(words, terms)]
    assert places(texts, terms=terms) == expected


def test_matches_ignore_how_text_is_split():
    assert places([["IL-2"], ["il", "-", "\n", "2"], ["IL-"], ["2"]], terms=["IL - 2"]) == [
        *("whole", "first", "inside", "last", "", "")
    ]
    long = "methyl" * 30
    assert places([["a"], ["a", long]], terms=[long]) == ["", "", "whole"]


def test_a_folded_number_is_matched_by_all_its_digits():
    nlp = spacy.blank("zh")
    tokens = Tokens([nlp("维生素B13"), nlp("维生素B12")], None, TextRules(1, True))
    values = LexiconMatches(Lexicon(terms=["b12"])).learn(tokens, None, [], TrainingRun())
    assert np.flatnonzero(values).tolist() == [8, 9]


def test_reads_folders_gzip_and_encodings(tmp_path):
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress("Ménière\r\n\r\n".encode("cp1252")))
    (tmp_path / "b.txt").write_text("gout", "utf-16")
    (tmp_path / "notes.md").write_text("and")
    found = places([["MÉNIÈRE", "and", "gout"]], path=tmp_path, encoding="cp1252")
    assert found == ["whole", "", "whole"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a\n\xe9\n", "terms.txt, line 2: the text is not valid"),
        (b"a\n\nb\tD01\n", "terms.txt, line 3: .* has columns"),
        (b"a" * 1001, "terms.txt, line 1: .* over 1,000"),
        (b" \n", "terms.txt: the lexicon is empty"),
        (None, "terms.txt: cannot be read"),
    ],
)
def test_bad_files(tmp_path, content, message):
    if content:
        (tmp_path / "terms.txt").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        places([["a"]], path=tmp_path / "terms.txt")


@pytest.mark.parametrize(
    "settings",
    [{}, {"terms": ["a" * 1001]}, {"terms": ["a"], "path": "a"}, {"path": "a", "encoding": "?"}],
)
def test_bad_settings(settings):
    with pytest.raises(ValueError, match="The setting"):
        places([["a"]], **settings)


@pytest.mark.parametrize("damage", [{"reach": b""}, {"reach": b"\xff\xff"}, {"keys": b"1" * 16}])
def test_damage_is_refused(damage):
    data = {"keys": b"1" * 8, "reach": b"\7\0"}
    LexiconMatches(Lexicon()).load({"terms": data})
    with pytest.raises(ValueError, match="lexicon"):
        LexiconMatches(Lexicon()).load({"terms": data | damage})


def test_a_saved_pipeline_needs_no_file(factory, tmp_path):
    folder = tmp_path / "terms"
    folder.mkdir()
    (folder / "drugs.txt").write_text("\n".join(TERMS))
    nlp = trained(factory, NOTES, features=features(path=str(folder / "drugs.txt")))
    nlp.to_disk(tmp_path / "model")
    shutil.rmtree(folder)
    nlp = spacy.load(tmp_path / "model")
    assert entities(nlp("Took zed today. Took zod today.")) == [("zed", "drug")]
    spacy_picrf.fit(nlp, gold(NOTES), verbose=False)
    assert entities(nlp("Took zed today. Took zod today.")) == [("zed", "drug")]


def test_update(factory):
    nlp = spacy.blank("en")
    nlp.add_pipe(factory, config={"features": features(terms=TERMS)})
    nlp.initialize(lambda: examples(nlp, NOTES))
    nlp.from_bytes(nlp.to_bytes())  # not read yet
    for _ in range(10):
        nlp.update(examples(nlp, NOTES))
    assert entities(nlp("Took zed today. Took zod today.")) == [("zed", "drug")]


def test_type_features():
    notes = [f"Took [{w}|{'drug' if w in DRUGS else 'food'}] today." for w in DRUGS + OTHERS]
    attributes = {"drugs": misc("Lexicon", terms=TERMS)}
    types = misc("TypeFeatures", templates=["size[all]"], attributes=attributes)
    nlp = trained("twophase_ner", notes, type_features=types)
    assert entities(nlp("Took zed today. Took zod today.")) == [("zed", "drug"), ("zod", "food")]
