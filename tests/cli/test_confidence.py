"""Confidences and span groups in the commands, and `--base` with `--config`."""

import json
from pathlib import Path

import pytest
import spacy
from pipelines import gold, trained
from spacy.tokens import DocBin

TEXT = "No chest pain since aspirin was stopped."


@pytest.mark.parametrize(("key", "n_process"), [(None, 1), ("found", 1), ("found", 2)])
def test_tag_writes_confidences(key, n_process, output_of):
    nlp = trained(spans_key=key)
    nlp.to_disk("model")
    options = ["--n-process", n_process, *(["--spans-key", key] if key else [])]
    written = json.loads(output_of("tag", "model", *options, stdin=TEXT.encode()))["spans"]
    doc = nlp(TEXT)
    spans = doc.spans[key] if key else doc.ents
    assert [span["text"] for span in written] == ["chest pain", "aspirin"]
    assert [s["confidence"] for s in written] == [round(s._.crf_confidence, 4) for s in spans]


def test_tag_names_what_it_cannot_write(error_of):
    nlp = trained(spans_key="found")
    ruler = nlp.add_pipe("span_ruler", config={"spans_key": "found", "overwrite": False})
    ruler.add_patterns([{"label": "site", "pattern": "chest"}])
    nlp.to_disk("model")
    for options, message in [
        ("", "Pass --spans-key found"),
        ("--spans-key lost", "no span group 'lost'"),
        ("--spans-key found --to conll", "Spans overlap"),
    ]:
        assert message in error_of("tag", "model", *options.split(), stdin=TEXT.encode())


@pytest.mark.parametrize("key", [None, "found"])
@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_evaluate_reports_confidences(key, output_of):
    nlp = trained(spans_key=key)
    nlp.to_disk("model")
    DocBin(docs=gold()).to_disk("gold.spacy")
    output_of(
        "evaluate", "model", "gold.spacy", "-o", "s.json", *(["--spans-key", key] if key else [])
    )
    docs = nlp.pipe(doc.text for doc in gold())
    doubts = [1 - s._.crf_confidence for doc in docs for s in (doc.spans[key] if key else doc.ents)]
    scores = json.loads(Path("s.json").read_text(encoding="utf-8"))["confidence"]
    assert scores["ece"] == pytest.approx(sum(doubts) / 8)


def test_base_combines_with_config(output_of, root):
    base = spacy.blank("en")
    base.add_pipe("sentencizer")
    base.to_disk("base")
    DocBin(docs=gold()).to_disk("gold.spacy")
    config = spacy.util.load_config(root / "configs" / "picrf.cfg")
    config["components"]["picrf_ner"]["spans_key"] = "found"
    config.to_disk("config.cfg")
    output_of("train", "gold.spacy", "--base", "base", "--config", "config.cfg", "-o", "model")
    nlp = spacy.load("model")
    assert nlp.pipe_names == ["sentencizer", "picrf_ner"]
    doc = nlp(TEXT)
    assert [span.text for span in doc.spans["found"]] == ["chest pain", "aspirin"]
