"""`train --lexicon`, and the setting behind it."""

import warnings
from pathlib import Path

import pytest
import spacy
from pipelines import FACTORIES, NOTES, misc, record, tags_like_gold

from spacy_picrf.corpus.writers import write
from spacy_picrf.features.sources import Vocabularies, VocabularyFile
from spacy_picrf.workflows.pipelines.building import pipeline_to_train
from spacy_picrf.workflows.pipelines.configs import find_config

FLAGS = ["--lexicon", "drugs.txt", "--lexicon", "terms.csv,term=Wort,category=Art"]


@pytest.fixture
def files(tmp_path):
    write(map(record, NOTES), tmp_path / "notes.jsonl", "jsonl")
    (tmp_path / "drugs.txt").write_text("warfarin\nzolpidem\n")
    (tmp_path / "terms.csv").write_text("Art,Wort\nsign,chest pain\n")
    return [tmp_path / "drugs.txt", tmp_path / "terms.csv"]


def files_by_phase(component):
    settings = component.tagger.settings
    phases = [settings[key] for key in ("features", "type_features") if key in settings]
    return [
        [
            file
            for each in phase.sources.values()
            if isinstance(each, Vocabularies)
            for file in each.files
        ]
        for phase in phases
    ]


@pytest.mark.parametrize(
    "options",
    [
        *({"component": factory} for factory in FACTORIES),
        {"config": "accurate"},
        {"config": "accurate", "lang": "zh"},
        {"config": "paper-two-phase", "lang": "es"},
        {"config": "accurate", "base": "blank:de"},
        {"base": "blank:de"},
    ],
    ids=str,
)
def test_every_phase_gets_the_vocabularies(options):
    if "config" in options:
        options = {**options, "config": find_config(Path(options["config"]))}
    nlp, _ = pipeline_to_train(lexicons=["a.txt", "b.rrf,language=FRE", "a.txt"], **options)
    [(name, component)] = nlp.pipeline
    expected = [VocabularyFile("a.txt", language=nlp.lang), VocabularyFile("b.rrf", language="FRE")]
    assert files_by_phase(component) == [expected] * (1 + (name == "twophase_ner"))
    assert nlp.config["components"][name]["lexicons"] == ["a.txt", "b.rrf,language=FRE"]


def test_the_registered_function_gives_common_options():
    lexicons = misc("Lexicons", paths=["a.csv", "b.csv,term=2"], term="Name")
    component = spacy.blank("en").add_pipe("picrf_ner", config={"lexicons": lexicons})
    assert [file.term for file in files_by_phase(component)[0]] == ["Name", "2"]


@pytest.mark.parametrize("factory", FACTORIES)
def test_the_saved_pipeline_needs_no_file(factory, files, output_of):
    output_of("train", "notes.jsonl", "-o", "model", "--component", factory, *FLAGS)
    for file in files:
        file.unlink()
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert tags_like_gold(spacy.load("model"))
        assert tags_like_gold(spacy.load("model", config={f"components.{factory}.lexicons": []}))
    saved = [path.read_bytes() for path in Path("model").rglob("*") if path.is_file()]
    assert not any(b"zolpidem" in content for content in saved)
    output_of("train", "notes.jsonl", "-o", "further", "--base", "model", *FLAGS)


def test_a_trained_component_takes_no_new_vocabulary(files, output_of, error_of):
    output_of("train", "notes.jsonl", "-o", "model")
    assert "trained already" in error_of(
        "train", "notes.jsonl", "-o", "new", "--base", "model", *FLAGS
    )
    with pytest.warns(UserWarning, match="ignored for `lexicons`"):
        spacy.load("model", config={"components.picrf_ner.lexicons": ["drugs.txt"]})


def test_the_output_does_not_replace_a_vocabulary(files, output_of, error_of):
    output_of("train", "notes.jsonl", "-o", "model")
    files[0].rename("model/vocab/drugs.txt")
    flags = ["--lexicon", "model/vocab/drugs.txt"]
    assert "would replace" in error_of("train", "notes.jsonl", "-o", "model", *flags)


def test_a_missing_vocabulary_is_named(files, error_of):
    assert "drug.txt" in error_of("train", "notes.jsonl", "-o", "model", "--lexicon", "drug.txt")
