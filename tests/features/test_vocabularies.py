import numpy as np
import pytest
import spacy

import spacy_picrf
from spacy_picrf.features.attributes.vocabulary.building import Builder
from spacy_picrf.features.attributes.vocabulary.facets import Facets
from spacy_picrf.features.attributes.vocabulary.store import Store
from spacy_picrf.features.attributes.vocabulary.table import Table
from spacy_picrf.features.encoding.span_encoder import ending_terms, pack_relations
from spacy_picrf.features.names import FACETS
from spacy_picrf.features.presets import with_vocabularies
from spacy_picrf.features.sources import Vocabularies, VocabularyFile
from spacy_picrf.features.templates import Features
from spacy_picrf.records import Entity, Record
from spacy_picrf.text.tokenizer import Tokenizer
from spacy_picrf.text.tokens import Tokens

TERMS = {
    "disease": "Failure, Renal|Leukemia, Myeloid, Acute|Tumor|Allergy|Parkinson Disease|头痛"
    "|Atrial Fibrillation|Atrial|Sjögren Syndrome|Lithium Poisoning",
    "gene": "NFKB|IL2|WAS|ASA|Factor 8|AF|CDC42",
    "drug": "Lithium|Magnesium Sulfate|1,25-dihydroxyvitamin D",
}


def facets_of(terms):
    builder = Builder()
    builder.add(terms, "list", 100)
    store = Store.from_data(builder.finish().to_data())
    return Facets(store, np.arange(len(store.classes)))


@pytest.fixture(scope="module")
def facets():
    return facets_of([(term, name) for name, each in TERMS.items() for term in each.split("|")])


@pytest.fixture(scope="module")
def nlp():
    return spacy.blank("en")


def said(facets, doc, facet="match"):
    values = facets.values(Tokens([doc]))[FACETS.index(facet)].tolist()
    return [facets.describe(facet, v).replace(" in list", "") if v else "" for v in values]


@pytest.mark.parametrize(
    "text",
    [
        "renal failure",
        "Acute myeloid leukaemias",
        "tumours",
        "allergies",
        "Parkinson's disease",
        "NF-κB",
        "头 痛",
        "NF-kappa B",
        "NFkappaB",
        "IL-2",
        "IL 2",
        "factor VIII",
        "magnesium sulphate",
        "Sjogren syndrome",
        "1,25-dihydroxyvitamin D",
    ],
)
def test_a_term_matches_however_it_is_written_and_tokenized(facets, nlp, text):
    for tokenize in (nlp, Tokenizer(nlp.vocab)):
        before, first, *rest, after = said(facets, tokenize(f"the {text} rose"))
        assert before == after == "none"
        assert first.startswith("start of" if rest else "all of")
        assert not rest or rest[-1].startswith("end of")


@pytest.mark.parametrize("text", ["as a", "a trial", "renal, failure", "renal. Failure", "."])
def test_chance_runs_of_words_do_not_match(facets, nlp, text):
    assert set(said(facets, nlp(text))) == {"none"}


def test_a_match_stays_within_its_doc(facets, nlp):
    values = facets.values(Tokens([nlp("renal"), nlp(""), nlp("failure")]))[FACETS.index("match")]
    assert [facets.describe("match", int(value)) for value in values] == ["none", "none"]


def test_a_symbol_in_another_case_is_doubtful(facets, nlp):
    assert said(facets, nlp("WAS was")) == ["all of gene, a symbol", "all of gene, doubtful"]


def test_a_leading_class_is_matched_inside_a_longer_term(facets, nlp):
    doc = nlp("lithium poisoning")
    assert said(facets, doc) == ["start of disease", "end of disease"]
    assert said(facets, doc, "class3") == ["all of drug", ""]


def test_an_abbreviation_takes_the_match_of_its_long_form(facets, nlp):
    assert said(facets, nlp("AF"))[-1] == "all of gene, a symbol"
    doc = nlp("atrial fibrillation (AF) and AF")
    assert said(facets, doc)[-1] == said(facets, doc, "long_form")[-1] == "all of disease"


def test_parts_of_terms_have_profiles(facets, nlp):
    doc = nlp("magnesium sulfate Cdc7 failure")
    assert said(facets, doc, "word")[::2] == ["drug at 0.95 to 1", "none"]
    assert said(facets, doc, "head")[::3] == ["none", "disease, 1 or more terms"]
    assert said(facets, doc, "family")[2] == "gene, 1 or more terms"
    assert said(facets, doc, "pair") == ["", "drug, 1 or more terms", "", ""]


def test_a_span_is_compared_with_the_terms_that_end_with_it(facets, nlp):
    endings = facets.values(Tokens([nlp("mild renal failure")]))[FACETS.index("span")]
    values = pack_relations(*ending_terms(endings[[2, 2, 2, 1]], np.array([2, 3, 1, 2]))).tolist()
    relations = [facets.describe("span", value).partition(" disease")[0] for value in values]
    assert relations == ["all of", "ends in", "end of", "none"]


def test_an_unknown_word_gets_the_class_that_is_spelled_like_it(nlp):
    random = np.random.default_rng(0)
    stems = ["".join(random.choice([*"bcdlmnrtaiu"], 5)) for _ in range(400)]
    endings = [("itis", "disease"), ("mycin", "drug")]
    learned = facets_of([(stem + end, name) for stem in stems for end, name in endings])
    assert said(learned, nlp("wokitis wokmycin"), "guess") == ["disease", "drug"]


@pytest.mark.parametrize("terms", [["..."], ["a"], ["x\ny", ", ,", "é" * 1000]])
def test_odd_terms_match_nothing_else(nlp, terms):
    assert set(said(facets_of([(term, "") for term in terms]), nlp("No ... pain"))) == {"none"}


def test_classes_beyond_the_limit_count_as_one():
    builder = Builder()
    assert builder.add([(f"t{i}", f"c{i}") for i in range(9)], "list", 3) == range(3)
    assert builder.classes == ["c0 in list", "c1 in list", "the further classes of list"]


def test_the_table_agrees_with_a_dict():
    random = np.random.default_rng(0)
    keys = np.sort(random.integers(0, 2**64, 5000, np.uint64))
    values = random.integers(1, 4096, len(keys))
    table = Table.from_data(Table.of(keys, values).to_data())
    assert table.find(keys).tolist() == values.tolist()
    assert np.count_nonzero(table.find(random.integers(0, 2**64, 10**6, np.uint64))) < 15


def test_a_users_attribute_keeps_its_name():
    own = Features(["vocabulary[0]"], {"vocabulary": str.upper})
    features = with_vocabularies(own, Vocabularies((VocabularyFile("terms.txt"),)))
    assert features.form("vocabulary")("a") == "A"
    assert features.uses("vocabulary_:match")


@pytest.mark.parametrize("factory", ["picrf_ner", "twophase_ner"])
def test_a_saved_pipeline_finds_unseen_terms_without_the_file(tmp_path, factory):
    random = np.random.default_rng(0)
    words = ["".join(random.choice([*"bcdlmnrtaiu"], 8)) for _ in range(120)]
    path = tmp_path / "drugs.txt"
    path.write_text("\n".join(words[::2]))
    records = [
        Record(f"took {word} today", [Entity(5, 13, "drug")] * (i % 2 == 0))
        for i, word in enumerate(words[:100])
    ]
    nlp = spacy.blank("en")
    nlp.add_pipe(factory, config={"lexicons": [str(path)]})
    spacy_picrf.fit(nlp, records, verbose=False)
    nlp.to_disk(tmp_path / "model")
    path.unlink()
    saved = b"".join(f.read_bytes() for f in (tmp_path / "model").rglob("*") if f.is_file())
    assert not any(word.encode() in saved for word in words[100:])
    loaded = spacy.load(tmp_path / "model")
    found = [ent.text for word in words[100:] for ent in loaded(f"took {word} today").ents]
    assert found == words[100::2]
    explanation = str(spacy_picrf.explain(loaded, f"took {words[100]} today"))
    assert "all of drugs.txt" in explanation
