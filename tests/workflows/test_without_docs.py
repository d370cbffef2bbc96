"""A pipeline of our tokenizer and our components needs no Docs, and tags as it does with them."""

import json
from functools import cache

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from pipelines import FACTORIES, NOTES, gold, misc, record
from spacy.strings import get_string_id

import spacy_picrf
from spacy_picrf.cli import main
from spacy_picrf.components.annotations.confidence import predictions_of
from spacy_picrf.corpus.writers import write
from spacy_picrf.records import Record
from spacy_picrf.text import batch, tokenizer
from spacy_picrf.text.scanner import scan
from spacy_picrf.workflows.pipelines.batches import BatchMaker
from spacy_picrf.workflows.tagging.streaming import PipelineTagger, TagOptions

WORDS = [word for note in NOTES for word in record(note).text.split()]
PIECES = st.one_of(
    st.sampled_from([*WORDS, *map(str.upper, WORDS), "1.", "-", "37.5", "agent", "ORG", "x" * 120]),
    st.sampled_from([" ", " ", " ", "\n", "\n\n", "\r\n", "\t", "   ", "\u200b", "\u0301"]),
    st.text(max_size=3),
)
TEXTS = st.lists(st.lists(PIECES, max_size=25).map(" ".join) | st.text(), max_size=4)
READS_ENTITIES = {
    "extra": ["ahead[0]"],
    "attributes": {"ahead": misc("SpanEvidence", spans_key=None)},
}
SET_UPS = {
    **{factory: [(factory, {})] for factory in FACTORIES},
    "nested": [("twophase_ner", {"nested": True})],
    "group": [("picrf_ner", {"spans_key": "found", "threshold": 0.3})],
    "numbers": [("picrf_ner", {"features": misc("ChineseFeatures"), "confidence": False})],
    "own edge": [("skipchain_ner", {"edges": ["test.negations"]})],
    "two": [("picrf_ner", {"threshold": 0.99}), ("twophase_ner", {})],
    "overwriting": [
        ("picrf_ner", {}),
        (
            "picrf_ner",
            {"overwrite": True, "features": misc("BiomedicalFeatures", **READS_ENTITIES)},
        ),
    ],
}


@spacy.registry.misc("test.negations")
def negations():
    return lambda doc: [(t.i - 1, t.i) for t in doc[1:] if t.norm_ in ("not", "pain", "aspirin")]


def test_a_users_edge_gets_the_tokenizers_own_docs_and_one_thread():
    nlp = untrained("own edge", ours=False)
    nlp.tokenizer.add_special_case("nt", [{"ORTH": "nt", "NORM": "not"}])
    (doc,) = BatchMaker(nlp)(["I do nt"]).docs
    assert doc[-1].norm_ == "not"
    assert not PipelineTagger("own edge", trained("own edge")).suits_threads


def untrained(name, ours=True):
    config = {"nlp.tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v2"}} if ours else {}
    nlp = spacy.blank("en", config=config)
    for number, (factory, settings) in enumerate(SET_UPS[name]):
        nlp.add_pipe(factory, f"crf{number}", config=settings)
    return nlp


@cache
def trained(name, ours=True):
    spacy_picrf.fit(nlp := untrained(name, ours), gold(), verbose=False)
    return nlp


@given(TEXTS)
def test_the_scanner_gives_spacys_ids(texts):
    docs = [*map(trained("picrf_ner").make_doc, texts)]
    assert scan(texts).ids.tolist() == [get_string_id(token.text) for doc in docs for token in doc]


@pytest.mark.parametrize(("name", "ours"), [*((name, True) for name in SET_UPS), ("two", False)])
@given(texts=TEXTS)
def test_spans_are_those_of_the_docs(name, ours, texts):
    nlp, key = trained(name, ours), SET_UPS[name][0][1].get("spans_key")
    found = PipelineTagger(name, nlp, TagOptions(key, layout=True))([*map(Record, texts)]).records()
    for own, text in zip(found, texts, strict=True):
        expected = predictions_of(nlp(text), key, layout=True)
        assert (own.entities, own.tokens) == (expected.entities, expected.tokens)
        assert own.confidences == pytest.approx(expected.confidences, abs=1e-5)


@pytest.mark.parametrize("name", ["nested", "two"])
def test_a_long_batch_is_tagged_in_parts(name, monkeypatch):
    records = [record(note) for note in ["", *NOTES, "", ""] * 3]
    whole = PipelineTagger(name, trained(name))(records).records()
    monkeypatch.setattr(batch, "PART_TOKENS", 10)
    assert PipelineTagger(name, trained(name))(records).records() == whole


@pytest.mark.parametrize("factory", FACTORIES)
def test_the_same_model_is_trained_either_way(factory):
    nlp = untrained(factory)
    examples = [spacy.training.Example(nlp.make_doc(doc.text), doc) for doc in gold()]
    spacy_picrf.fit(nlp, examples, verbose=False)
    assert nlp.get_pipe("crf0").to_bytes() == trained(factory).get_pipe("crf0").to_bytes()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("config", ["picrf", "skipchain", "nested"])
def test_the_commands_make_no_doc(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tokenizer, "Doc", None)
    monkeypatch.setattr(batch, "Doc", type("NoDoc", (), {}))
    write(
        [record(f"{note} Seen [on|x]{i}") for i in range(4) for note in NOTES],
        tmp_path / "a.jsonl",
        "jsonl",
    )
    for command in [
        f"train a.jsonl --dev a.jsonl --config {config} -o model",
        "tag model a.jsonl -o tagged.jsonl",
        "tag model a.jsonl -o tagged.csv",
        "evaluate model a.jsonl",
        "select model a.jsonl -n 1",
        f"cross-validate a.jsonl --folds 2 --config {config}",
        f"audit a.jsonl --folds 2 --config {config} -o audit.csv",
    ]:
        monkeypatch.setattr("sys.argv", ["spacy-picrf", *command.split()])
        with pytest.raises(SystemExit, match="^0$"):
            main()
    assert json.loads((tmp_path / "tagged.jsonl").read_text().splitlines()[0])["spans"]
