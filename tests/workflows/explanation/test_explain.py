import json

import pytest
import spacy
from pipelines import FACTORIES, NOTES, misc, trained
from typer.testing import CliRunner

from spacy_picrf import explain, precursor_table
from spacy_picrf.cli import app

TEXT = "Started warfarin for atrial fibrillation."


@pytest.fixture(scope="module")
def nlp():
    return trained()


def feature_names(decision, text):
    there = [each for each in decision["contributions"] if each["at"]["text"] == text]
    return {each["name"] for each in there if each["kind"] == "feature"}


@pytest.mark.parametrize("factory", FACTORIES)
def test_it_explains_what_the_pipeline_finds(factory):
    nlp, text = trained(factory, NOTES * 3), f"\n {TEXT}"
    explained = explain(nlp, text)
    assert [(e["start_char"], e["text"], e["label"], e["confidence"]) for e in explained] == [
        (e.start_char, e.text, e.label_, pytest.approx(e._.crf_confidence)) for e in nlp(text).ents
    ]
    assert json.loads(json.dumps(explained)) == explained
    assert str(explain(nlp, "")) == str(explain(nlp, " "))
    assert str(explain(nlp, "")).startswith("No entities. To see why a phrase was missed")


def test_names_of_token_features():
    templates = ["lower.suffix3[0]", "norm[-2]", "norm[-2]+norm[0]", "usual_label[0]"]
    nlp = trained(
        notes=[f"Started [warfarin|drug] on day {day}." for day in range(9)],
        features=misc("Features", templates=templates),
        trainer=misc("LBFGS", all_pairs=True),
    )
    (entity,) = explain(nlp, "Started warfarin on day 1.", top=None)
    assert feature_names(entity["decisions"][0], "warfarin") == {
        "lower.suffix3[0]=rin",
        "norm[-2]=(beyond)",
        "norm[-2]+norm[0]=(beyond)|warfarin",
        "usual_label[0]=drug",
    }


def test_names_of_span_features():
    explained = explain(trained("twophase_ner", NOTES * 3), TEXT, top=None)
    names = feature_names(explained[1]["decisions"][1], "atrial fibrillation")
    values = {name.partition("=")[2] for name in names}
    assert {"atrial fibrillation", "atrial", "fibrillation", "for"} <= values


def test_top_keeps_the_strongest_and_the_sum(nlp):
    whole, cut = (explain(nlp, TEXT, top=top)[0]["decisions"][0] for top in (None, 2))
    assert cut["contributions"][:2] == whole["contributions"][:2]
    assert sum(each["weight"] > 0 for each in cut["contributions"]) == 2
    listed = sum(each["weight"] for each in cut["contributions"])
    assert listed + cut["rest"] == pytest.approx(whole["margin"])


def test_rules_that_add_and_remove():
    nlp = trained("twophase_ner", NOTES * 3)
    removes = {"words": ["warfarin"], "tags": ["O"]}
    adds = {"words": ["Started"], "tags": ["B-drug"]}
    nlp.get_pipe("twophase_ner").rules = [removes, adds]
    explained = explain(nlp, TEXT)
    assert [(each["text"], each["kept"], each["rule"]) for each in explained] == [
        ("Started", True, adds),
        ("warfarin", False, removes),
        ("atrial fibrillation", True, None),
    ]
    assert explained[0]["decisions"][0]["margin"] < 0
    assert "removed by a rule\n  rule: warfarin/O" in str(explained)


def test_entities_from_components_ahead_are_not_explained():
    nlp = trained()
    nlp.add_pipe("entity_ruler", first=True).add_patterns([{"label": "x", "pattern": "warfarin"}])
    assert [each["text"] for each in explain(nlp, TEXT)] == ["atrial fibrillation"]


def test_control_characters_are_escaped():
    word = "war\x1b\x9b\u202efarin"
    explained = explain(trained(notes=[f"Take [{word}|dr\aug] now."]), f"Take {word} now.")
    assert explained[0]["text"] == word
    assert str(explained).startswith(r'"war\x1b\x9b\u202efarin" dr\x07ug')
    assert str(explained).replace("\n", "").isprintable()


def test_precursor_table(nlp):
    model, table = nlp.get_pipe("picrf_ner").tagger.model, precursor_table(nlp)
    weights = model.snapshot.weights.transitions[model.space.slots]
    weight = dict(zip(model.space.transition_names, weights, strict=True))
    assert list(table) == ["(none)", "drug", "problem"]
    assert table["drug"]["B-problem"] == weight["O after drug", "B-problem"] > 0
    assert table["(none)"]["U-drug"] == weight["O", "U-drug"]


def test_refusals(nlp):
    with pytest.raises(ValueError, match="one of 'picrf_ner'"):
        explain(nlp, TEXT, component="ner")
    with pytest.raises(ValueError, match="0 or more"):
        explain(nlp, TEXT, top=-1)
    with pytest.raises(ValueError, match="no CRF component"):
        explain(spacy.blank("en"), TEXT)
    with pytest.raises(ValueError, match="precursor table needs"):
        precursor_table(trained(structure="linear"))


def test_command(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    result = CliRunner().invoke(app, ["explain", str(tmp_path), TEXT, "--top", "2", "--precursors"])
    assert result.output == f"{explain(nlp, TEXT, top=2)}\n\n{precursor_table(nlp)}\n"
