import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc, Span

from spacy_picrf.records import Entity, Record


@pytest.fixture(scope="module")
def nlp():
    return spacy.blank("en")


def test_tokens_are_split_where_an_entity_needs_it(nlp):
    record = Record(
        "antiTNF  given today",
        [Entity(4, 7, "gene")],
        [(15, 20)],
        {"all": [Entity(0, 12, "x")]},
        "n1",
    )
    doc = record.to_doc(nlp)
    assert [token.text for token in doc] == ["anti", "TNF", " ", "giv", "en", "today"]
    assert [token.ent_iob_ for token in doc] == ["O", "B", "O", "O", "O", ""]
    assert doc.spans["all"][0].text == "antiTNF  giv"
    assert doc.user_data["id"] == "n1"
    assert not doc.has_annotation("SENT_START")
    assert Record.from_doc(doc, layout=False) == record


def test_own_tokens_and_sentences_are_kept(nlp):
    tokens = [(0, 5), (6, 10), (11, 13)]
    record = Record("don't stop it", [Entity(0, 10, "x")], tokens=tokens, sentence_starts=[0, 11])
    doc = record.to_doc(nlp)
    assert [[token.text for token in sent] for sent in doc.sents] == [["don't", "stop"], ["it"]]
    assert Record.from_doc(doc) == record


def test_text_between_own_tokens_is_kept(nlp):
    doc = Record(" a \n b\t", tokens=[(1, 2), (5, 6)]).to_doc(nlp)
    assert [token.text_with_ws for token in doc] == [" ", "a ", "\n ", "b", "\t"]


def test_from_doc_tells_missing_from_blocked_and_trims_whitespace(nlp):
    doc = Doc(nlp.vocab, words=["a", "b", "c", "\n", "d", "e", "f"])
    entities = [Span(doc, 3, 5, "x"), Span(doc, 5, 6, "x")]
    doc.set_ents(entities, missing=[doc[0:2]], blocked=[doc[2:3]])
    record = Record.from_doc(doc)
    assert record.entities == [Entity(8, 9, "x"), Entity(10, 11, "x")]
    assert record.unknown == [(0, 3)]


def test_a_doc_without_annotation_is_all_unknown(nlp):
    assert Record.from_doc(nlp("no pain")).unknown == [(0, 7)]


@settings(derandomize=True, deadline=None)
@given(st.text("ab-. \n痛", max_size=20), st.sets(st.integers(0, 20)))
def test_round_trip(nlp, text, edges):
    edges = sorted(edge for edge in edges if edge <= len(text))
    entities = [
        Entity(start, end, "x")
        for start, end in zip(edges, edges[1:], strict=False)
        if text[start:end] == text[start:end].strip()
    ]
    record = Record(text, entities)
    doc = record.to_doc(nlp)
    assert doc.text == text
    assert [(ent.start_char, ent.end_char, ent.label_) for ent in doc.ents] == entities
    assert Record.from_doc(doc, layout=False) == record
