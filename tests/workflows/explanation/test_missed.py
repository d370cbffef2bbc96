"""Questions about any span."""

import json

import pytest
import spacy
from pipelines import NOTES, misc, trained
from spacy.tokens import Span
from typer.testing import CliRunner

from spacy_picrf import explain, fit
from spacy_picrf.cli import app

TEXT = "Started warfarin for atrial fibrillation.\n\n1. No chest pain\n2. Continue insulin"


@pytest.fixture(scope="module")
def nlp():
    return trained()


def kinds(nlp, span, label=None, text=TEXT):
    (answer,) = explain(nlp, text, span=span, label=label)
    assert json.loads(json.dumps(answer)) == answer
    return [reason["kind"] for reason in answer["reasons"]]


def test_every_way_to_ask_gives_the_entity_that_was_found(nlp):
    found = explain(nlp, TEXT)[1:2]
    for span in ("atrial fibrillation", "Atrial\nFibrillation", (20, 40), nlp(TEXT).ents[1]):
        assert explain(nlp, TEXT, span=span) == found
    assert [each["start_char"] for each in explain(nlp, "in warfarin in", span="in")] == [0, 12]


def test_what_won_instead(nlp):
    (missed,) = answer = explain(nlp, TEXT, span="atrial", label="drug")
    assert [each["text"] for each in missed["instead"]] == ["atrial fibrillation"]
    assert missed["decisions"][0]["margin"] < 0 < missed["probability"] < 0.5
    assert "not found\n  reason: a tagging without it scores higher\n  instead:" in str(answer)


def test_reasons_other_than_features(nlp):
    assert kinds(nlp, "warf") == ["cuts_token"]
    assert kinds(nlp, "pain 2. Continue") == ["sequence_end"]
    assert kinds(nlp, "1") == ["list_marker"]
    assert kinds(nlp, "warf", "Drug") == ["cuts_token", "unknown_label"]
    assert kinds(trained(threshold=1.0), "warfarin") == ["threshold"]
    doc = nlp.make_doc(TEXT)
    doc.set_ents([Span(doc, 3, 4, "x")], blocked=[doc[:1]], default="unmodified")
    assert (
        kinds(nlp, "atrial fibrillation", text=doc) == kinds(nlp, "Started", text=doc) == ["preset"]
    )
    assert explain(nlp, doc, span="atrial")[0]["kept"]


@pytest.mark.parametrize(
    "config", [{}, {"ensemble": True}, {"candidates": None}, {"classifier": "semi_markov"}]
)
def test_reasons_of_two_phases(config):
    nlp = trained("twophase_ner", NOTES * 3, **config)
    assert kinds(nlp, "for atrial") == ["no_candidate"]
    expected = "outscored" if "candidates" in config else "vote"
    assert kinds(nlp, "warfarin", "problem") == [expected]
    nlp.get_pipe("twophase_ner").rules = [{"words": ["warfarin"], "tags": ["O"]}]
    assert kinds(nlp, "warfarin") == ["rule"]


def test_a_span_that_loses_an_overlap():
    notes = [f"Take [folic acid|drug] at {i}." for i in range(11)]
    notes += [f"Take [folic|drug] acid at {i}." for i in range(9)]
    nlp = trained("twophase_ner", notes, trainer=misc("LBFGS"))
    text = "Take folic acid today."
    answers = [kinds(nlp, phrase, "drug", text) for phrase in ("folic", "folic acid")]
    assert sorted(answers) == [[], ["overlap"]]


def test_inner_spans_are_explained_by_their_layer():
    nlp = spacy.blank("en")
    nlp.add_pipe("twophase_ner", config={"nested": True})
    docs = [nlp.make_doc(f"No left chest pain on day {i}.") for i in range(20)]
    for doc in docs:
        doc.spans["sc"] = [Span(doc, 1, 4, "problem"), Span(doc, 2, 3, "body")]
    fit(nlp, docs, verbose=False)
    text = docs[0].text
    phases = {e["text"]: [d["phase"] for d in e["decisions"]] for e in explain(nlp, text)}
    assert phases == {"left chest pain": ["boundaries", "type"], "chest": ["layer 1", "type"]}
    assert kinds(nlp, "left", text=text) == kinds(nlp, "day", "body", text) == ["vote"]


def test_bad_questions(nlp):
    for span, message in [("xyz", "does not have"), (" ", "empty"), ((5, 500), "at most 79")]:
        with pytest.raises(ValueError, match=message):
            explain(nlp, TEXT, span=span)
    with pytest.raises(ValueError, match="only whitespace"):
        explain(nlp, TEXT, span=(7, 8))
    with pytest.raises(ValueError, match="needs a span"):
        explain(nlp, TEXT, label="drug")
    with pytest.raises(TypeError, match="two character offsets"):
        explain(nlp, TEXT, span=3)


def test_command(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    expected = f"{explain(nlp, TEXT, span='atrial', label='drug')}\n"
    command = ["explain", str(tmp_path), TEXT, "--label", "drug"]
    for flags in (["--span", "atrial"], ["--offsets", "21:27"]):
        assert CliRunner().invoke(app, [*command, *flags]).output == expected
    assert "as in 8:16" in str(CliRunner().invoke(app, [*command, "--offsets", "21"]).exception)
