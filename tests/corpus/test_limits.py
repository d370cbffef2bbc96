import gzip
import tracemalloc
import zlib

import pytest

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.corpus.formats import conll, docbin
from spacy_picrf.corpus.sources.limits import MAX_CHARACTERS, MAX_DEPTH


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a", "a\tO\n"), ("a", "1|t|"), ("a", '{"text": "'), ("a", "<set><article>"), ("a.txt", "")],
    ids=["conll", "pubtator", "json", "xml", "brat"],
)
def test_a_document_that_never_ends(load_files, name, opening):
    content = gzip.compress(opening.encode() + b"x" * (MAX_CHARACTERS + 2**21), compresslevel=1)
    with pytest.raises(CorpusError, match="limit of 20,000,000 characters"):
        load_files({name: content, "a.ann": ""})


@pytest.mark.parametrize("depth", [MAX_DEPTH, 100_000])
@pytest.mark.parametrize(
    "nest",
    [lambda n: '{"text": ' + "[" * n + "]" * n + "}", lambda n: "<set>" + "<cons>" * n],
    ids=["json", "xml"],
)
def test_deep_nesting(load_file, nest, depth):
    with pytest.raises(CorpusError, match="line 1: the nesting passes the limit of 100"):
        load_file(nest(depth))


@pytest.mark.parametrize("content", ["a\tO\n" * 4, "-DOCSTART-\tO\n" + "a\tO\n\n" * 4])
def test_too_many_tokens(load_file, monkeypatch, content):
    monkeypatch.setattr(conll, "MAX_TOKENS", 3)
    monkeypatch.setattr(conll.sentences, "MAX_TOKENS", 3)
    with pytest.raises(CorpusError, match="limit of 3 tokens"):
        load_file(content)


def test_a_docbin_is_measured_before_it_is_loaded(load_files, monkeypatch):
    monkeypatch.setattr(docbin, "MAX_DOCBIN_BYTES", 1000)
    with pytest.raises(CorpusError, match="limit of 1,000 bytes"):
        load_files({"a.spacy": zlib.compress(bytes(1001))})


def test_a_text_too_long_for_the_pipeline(tmp_path):
    (tmp_path / "a").write_text("1|t|" + "x " * 500_001)
    with pytest.raises(CorpusError, match="document 1: .*nlp.max_length"):
        next(read(tmp_path / "a"))


@pytest.mark.parametrize(
    ("opening", "document", "closing"),
    [
        ("", "1|t|TEXT\n1|a|\n\n", ""),
        ("[", '{"text": "TEXT", "spans": []},', "]"),
        ("<set>", "<article><title>TEXT</title></article>", "</set>"),
    ],
    ids=["pubtator", "json", "xml"],
)
@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path, opening, document, closing):
    path = tmp_path / "a"
    path.write_text(opening + document.replace("TEXT", "word " * 2000) * 3000 + closing)
    tracemalloc.start()
    try:
        assert sum(len(record.text) for record in read(path).records()) == 30_000_000
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 10_000_000
