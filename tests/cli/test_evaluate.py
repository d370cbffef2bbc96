"""`evaluate`, from saved pipelines and files."""

import json

import pytest
import spacy
import typer
from pipelines import gold, record
from spacy.tokens import DocBin
from typer.testing import CliRunner

from spacy_picrf.cli.evaluate import evaluate
from spacy_picrf.records import Entity

NOTES = ["[Aspirin|drug] eased [pain|problem].", "No [anti|drug]body for [pain|problem]."]
WORDS = {"Aspirin": "drug", "pain": "problem"}


def save_ruler(name, words, factory="entity_ruler"):
    nlp = spacy.blank("en")
    patterns = [{"pattern": word, "label": label} for word, label in words.items()]
    nlp.add_pipe(factory).add_patterns(patterns)
    nlp.to_disk(name)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in a folder that holds `model` and `test.spacy`."""
    monkeypatch.chdir(tmp_path)
    save_ruler("model", WORDS)
    DocBin(docs=gold(NOTES)).to_disk("test.spacy")
    app = typer.Typer()
    app.command()(evaluate)

    def invoke(arguments):
        result = CliRunner().invoke(app, f"-o scores.json {arguments}", catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads((tmp_path / "scores.json").read_text("utf-8")), result.stdout

    return invoke


@pytest.mark.filterwarnings("ignore:.*never learned these labels")
def test_every_output(run, tmp_path):
    save_ruler("other", {"Aspirin": "drug"})
    DocBin(docs=gold(["[pain|problem]"])).to_disk("train.spacy")
    scores, text = run("model test.spacy --against other --train train.spacy --report a/page.html")
    # The tokenizer cannot reach "anti", which still counts as missed.
    assert [scores["matches"]["exact"][key] for key in "prf"] == [1, 0.75, 6 / 7]
    assert scores["comparison"]["exact"]["difference"] == pytest.approx(6 / 7 - 2 / 5)
    assert [row["r"] for row in scores["novelty"].values()] == [1, 0.5]
    assert "All types 4 3 100.00 75.00 85.71 85.71 85.71" in " ".join(text.split())
    assert "<dd>85.71</dd>" in (tmp_path / "a" / "page.html").read_text("utf-8")


def test_brief_prints_one_table_and_saves_every_measure(run):
    everything, _ = run("model test.spacy")
    scores, text = run("model test.spacy --brief")
    assert scores == everything
    assert text.count("Precision") == 1
    assert "All types 4 3 100.00 75.00 85.71 66.67 to 100.00" in " ".join(text.split())


def test_a_span_group_against_entities(run):
    save_ruler("spans", {**WORDS, "eased pain": "problem"}, "span_ruler")
    scores, _ = run("spans test.spacy --spans-key ruler --against model")
    assert scores["comparison"]["exact"]["f"] == 0.75
    assert scores["comparison"]["exact"]["against_f"] == 6 / 7
    with pytest.warns(UserWarning, match="found no entities.*--spans-key ruler"):
        run("spans test.spacy")


def test_the_data_s_own_span_group_is_gold(run):
    save_ruler("spans", {"chest pain": "problem", "pain": "problem"}, "span_ruler")
    nested = record("chest pain")
    nested.spans["ruler"] = [Entity(0, 10, "problem"), Entity(6, 10, "problem")]
    DocBin(docs=[nested.to_doc(spacy.blank("en"))]).to_disk("nested.spacy")
    exact = run("spans nested.spacy --spans-key ruler")[0]["matches"]["exact"]
    assert (exact["gold"], exact["f"]) == (2, 1)


@pytest.mark.filterwarnings("ignore:.*never learned these labels")
def test_types_that_never_agree_are_pointed_out(run):
    save_ruler("other", {"Aspirin": "CHEMICAL"})
    with pytest.warns(UserWarning, match="other found CHEMICAL, but test.spacy has drug, problem"):
        run("other test.spacy")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model absent.spacy", "absent.spacy"),
        ("model test.spacy --against absent", "absent"),
        ("model test.spacy --spans-key typo", "no span group 'typo'"),
        ("model test.spacy --report test.spacy", "test.spacy"),
        ("model test.spacy --report model", "model"),
        ("model test.spacy --report scores.json", "its own file"),
    ],
)
def test_bad_input_writes_nothing(arguments, message, run, tmp_path):
    with pytest.raises(ValueError, match=message):
        run(arguments)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model", "test.spacy"]
