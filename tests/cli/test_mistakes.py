"""The ordinary mistakes at the command line, config overrides, and `--lang` with `--config`."""

import json
import zipfile
from pathlib import Path

import pytest
import spacy
from pipelines import NOTES, record, tags_like_gold

from spacy_picrf import read
from spacy_picrf.corpus.writers import write

CHINESE = [
    "患者有[高血压|病]和[糖尿病|病]多年。",
    "服用[阿司匹林|药]后[头痛|病]减轻。",
    "今天没有[头痛|病]。",
]
EPOCHS = "--components.picrf_ner.trainer.epochs"
TRAIN = "train", "notes.jsonl", "--output", "model"


def save(name, notes):
    write(map(record, notes), Path(name), "jsonl")
    return name


@pytest.fixture(autouse=True)
def notes(exit_code):
    save("notes.jsonl", NOTES)


def settings(name="picrf_ner"):
    return spacy.util.load_config("model/config.cfg")["components"][name]


def test_evaluating_on_a_copy_of_the_training_data(output_of):
    output_of(*TRAIN)
    copy = save("copy.jsonl", [note.replace(" ", "  ") for note in NOTES])
    with pytest.warns(UserWarning, match="About 5 of 5 texts in copy.jsonl are also in the train"):
        output_of("evaluate", "model", copy)
    mixed = save("mixed.jsonl", [NOTES[0], "Her [asthma|problem] is worse at night."])
    with pytest.warns(UserWarning, match="^1 of 2 texts"):
        output_of("evaluate", "model", mixed, "--train", "notes.jsonl")


def test_gold_types_that_the_model_never_learned(output_of):
    output_of(*TRAIN)
    test = save("test.jsonl", ["Took [insulin|drug] and [aspirin|drugs] at night."])
    with pytest.warns(UserWarning, match=r"never learned.*'drugs' \(1\). Did you mean 'drug'"):
        output_of("evaluate", "model", test)


def test_swapped_arguments(output_of, error_of):
    output_of(*TRAIN)
    assert error_of("evaluate", "notes.jsonl", "model").endswith("first: model notes.jsonl")
    assert error_of("tag", "notes.jsonl", "model").endswith("first: model notes.jsonl")
    assert "pipeline is the first argument" in error_of("explain", "No fever", "model")
    assert "pipeline is the first argument" in error_of("explain", ".", "model")
    assert "is a pipeline folder" in error_of("train", "model", "--output", "other")


def test_convert_without_output_only_describes(output_of, error_of):
    rows = [{"text": "No cough", "label": [[3, 8, x]]} for x in ("Problem", "problem", "Problem ")]
    Path("a.jsonl").write_text("\n".join(map(json.dumps, rows)))
    output = output_of("convert", "a.jsonl")
    assert "entities: 3\n  Problem: 2\n  problem: 1\n" in output
    assert "'Problem' and 'problem' differ only in case" in output
    assert '--labels "problem=Problem,*=*"' in output
    assert "Problem: 3\n" in output_of("convert", "a.jsonl", "--labels", "problem=Problem,*=*")
    assert sorted(path.name for path in Path().iterdir()) == ["a.jsonl", "notes.jsonl"]
    assert "Add --output" in error_of("convert", "a.jsonl", "--split", "1,1")


@pytest.mark.parametrize(
    ("flags", "remark"),
    [
        ("--labels drgu", "'drgu'. Did you mean 'drug'?"),
        ("--drop xyz", "The corpus has drug, problem."),
        ("--labels medicine=drug", "The old label comes first"),
        ("--columns 1,2", "Leave out --columns for this json data"),
        ("--sheet A", "Leave out --sheet"),
    ],
)
def test_an_option_that_does_nothing_is_reported(flags, remark, output_of):
    assert remark in output_of("convert", "notes.jsonl", *flags.split())


def test_an_option_that_is_used_is_not_reported(output_of):
    Path("a.iob2").write_text("x\tFever\tB-a\n")
    assert "no effect" not in output_of("convert", "a.iob2", "--columns", "2,3")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj\n", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "an image"),
        (b"{\\rtf1\\ansi No fever}", "an RTF document"),
        (b"She denies chest pain.\nShe sleeps well.\n", "plain text with no annotation"),
        (b'<?xml version="1.0"?><!-- <a> -->\n<invoice/>', "XML with the root 'invoice'"),
        (b"<!DOCTYPE html>\n<html></html>", "a web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer"),
    ],
)
def test_a_refusal_says_what_the_file_appears_to_be(content, kind, error_of):
    Path("folder").mkdir()
    Path("folder/data").write_bytes(content)
    for path in ("folder/data", "folder"):
        assert f"appears to be {kind}" in error_of("convert", path)


def test_a_word_document(error_of):
    with zipfile.ZipFile("note.docx", "w") as archive:
        archive.writestr("word/document.xml", "<document/>")
    assert "appears to be a Word document" in error_of("convert", "note.docx")


@pytest.mark.parametrize("seed", range(3))
def test_a_split_keeps_repeated_texts_and_shared_ids_together(seed, output_of):
    # Each family has two ids, which one text joins.
    rows = [
        {"id": f"{family}-{id}", "text": f"{text} {family}"}
        for id, text in [(1, "Cough"), (1, "No fever"), (2, "no  FEVER"), (2, "Rash")]
        for family in range(10)
    ]
    Path("a.jsonl").write_text("\n".join(json.dumps({**row, "spans": []}) for row in rows))
    output_of("convert", "a.jsonl", "-o", "parts", "--split", "7,3", "--seed", seed)
    train, dev = ({doc[-1].text for doc in read(f"parts/{x}.spacy")} for x in ("train", "dev"))
    assert (len(train), len(dev), train & dev) == (7, 3, set())


@pytest.mark.parametrize("flags", [[], ["--config", "picrf"], ["--base", "blank:en"]])
def test_overrides(flags, output_of):
    scheme = "--components.picrf_ner.scheme=iob2"
    output_of("train", EPOCHS, "3", *TRAIN[1:], scheme, *flags)
    assert (settings()["trainer"]["epochs"], settings()["scheme"]) == (3, "iob2")


@pytest.mark.filterwarnings("ignore:The training data lacks these labels")
def test_an_override_keeps_what_a_base_has_learned(output_of):
    output_of(*TRAIN, "--nlp.batch_size", "7")
    more = save("more.jsonl", ["An [x-ray|test] was taken."])
    output_of("train", more, "-o", "model", "--base", "model", EPOCHS, "2")
    nlp = spacy.load("model")
    assert (settings()["trainer"]["epochs"], nlp.batch_size) == (2, 7)
    assert nlp.get_pipe("picrf_ner").labels == ("drug", "problem", "test")


@pytest.mark.parametrize("config", [[], ["--config", "picrf"]])
@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--components.picrf_ner.trainer.epoch", "Did you mean 'epochs'?"),
        ("--components.ner.trainer.epochs", "Begin it with --components.picrf_ner."),
        ("--component.picrf_ner.trainer.epochs", "Did you mean 'components'?"),
        ("--training.max_epochs", "only by `spacy train`"),
        ("--nlp.batchsize", "batchsize"),
    ],
)
def test_a_mistyped_override(flag, message, config, error_of):
    assert message in error_of(*TRAIN, *config, flag, "3")


def test_a_mistyped_flag_is_an_error(exit_code):
    assert exit_code(*TRAIN, "--deev", "notes.jsonl") == 2


def test_chinese_needs_its_language(error_of):
    assert "--lang zh" in error_of("train", save("zh.jsonl", CHINESE), "--output", "model")


@pytest.mark.slow
def test_a_config_in_chinese(output_of):
    data = save("zh.jsonl", CHINESE * 4)
    output_of("train", data, "-o", "model", "--config", "accurate", "--lang", "zh")
    nlp = spacy.load("model")
    assert len(nlp("头痛减轻")) == 4
    assert tags_like_gold(nlp, CHINESE)
    assert all(
        "Chinese" in settings("twophase_ner")[x]["@misc"] for x in ("features", "type_features")
    )


@pytest.mark.parametrize("config", ["picrf", "chinese"])
def test_a_config_in_german(config, output_of):
    output_of(*TRAIN, "--config", config, "--lang", "de")
    nlp = spacy.load("model")
    assert (nlp.lang, len(nlp("Kein Fieber"))) == ("de", 2)
    assert settings()["features"]["@misc"] == "spacy_picrf.BiomedicalFeatures.v2"
