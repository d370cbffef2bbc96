"""`python -m spacy_picrf train`."""

import sys
import warnings

import pytest
import spacy

from spacy_picrf.cli import main


@pytest.fixture
def error_of(monkeypatch):
    """Runs a `train` that must fail with one line, and gives that line."""

    def fail(*arguments):
        monkeypatch.setattr(sys, "argv", ["spacy-picrf", "train", *map(str, arguments)])
        # The command replaces both for its process.
        monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        with pytest.raises(SystemExit) as stop:
            main()
        (line,) = str(stop.value.code).splitlines()
        assert line.startswith("Error: ")
        return line

    return fail


def test_train_replaces_a_pipeline_with_one_that_tags(run, sample, note, tmp_path):
    spacy.blank("en").to_disk(tmp_path)
    data = [sample / "train.iob2", "--dev", sample / "dev.iob2"]
    result = run("spacy_picrf", "train", *data, "--output", tmp_path)
    nlp = spacy.load(tmp_path)
    assert f"F1 {100 * nlp.meta['performance']['ents_f']:.2f}" in result.stdout
    assert ("hypertension", "problem") in [(ent.text, ent.label_) for ent in nlp(note).ents]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, [], "corpus.iob2"),
        ("No\tO\nchange\tO\n\nAll\tO\nwell\tO\n", [], "no entity"),
        ("Fever\tB-problem\n", ["--component", "picrf_nre"], "picrf_nre"),
        pytest.param(
            "Fever\tB-problem\n",
            ["--lang", "klingon"],
            "klingon",
            marks=pytest.mark.xfail(raises=ImportError, reason="shows a traceback"),
        ),
        ("Fever\tB-problem\n", ["--config", "absent.cfg"], "absent.cfg"),
    ],
    ids=["missing_file", "no_entity", "component", "lang", "config"],
)
def test_bad_input_gets_one_line_and_no_output(content, options, message, error_of, tmp_path):
    data = tmp_path / "corpus.iob2"
    if content:
        data.write_text(content)
    assert message in error_of(data, "--output", tmp_path / "model", *options)
    assert not (tmp_path / "model").exists()


def test_a_folder_that_is_no_pipeline_is_left_alone(error_of, sample, tmp_path):
    (tmp_path / "thesis.txt").write_text("precious")
    assert "is not a pipeline" in error_of(sample / "train.iob2", "--output", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
