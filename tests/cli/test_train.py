"""`python -m spacy_picrf train`, and what all the commands share."""

import shutil
from importlib import metadata
from pathlib import Path

import pytest
import spacy
from pipelines import NOTES, entities, examples, record, tags_like_gold

from spacy_picrf.cli.options import name_flags
from spacy_picrf.corpus.writers import write

FEVER = "Fever\tB-problem\n"


@pytest.fixture
def notes(tmp_path):
    write(map(record, NOTES), tmp_path / "notes.jsonl", "jsonl")
    return tmp_path / "notes.jsonl"


def test_train_replaces_a_pipeline_with_one_that_tags(output_of, sample, note, tmp_path):
    spacy.blank("en").to_disk(tmp_path / "model")
    data = [sample / "train.iob2", "--dev", sample / "dev.iob2"]
    output = output_of("train", *data, "--output", "model")
    nlp = spacy.load("model")
    assert f"F1 {100 * nlp.meta['performance']['ents_f']:.2f}" in output
    assert ("hypertension", "problem") in entities(nlp(note))
    assert "hypertension" not in Path("model/vocab/strings.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("format", ["jsonl", "brat", "pubtator"])
def test_train_takes_other_formats(format, output_of, tmp_path):
    write(map(record, NOTES), tmp_path / "corpus", format)
    output_of("train", "corpus", "--output", "model")
    assert tags_like_gold(spacy.load("model"))


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        (["--labels", "drug"], ("drug",)),
        (["--labels", "drug, *=other"], ("drug", "other")),
        (["--labels", "drug=X,problem=X"], ("X",)),
        (["--drop", "drug"], ("problem",)),
    ],
)
def test_labels_are_kept_merged_or_dropped(flags, labels, notes, output_of):
    output_of("train", notes, "--output", "model", *flags)
    assert spacy.load("model").get_pipe("picrf_ner").labels == labels


def test_base_keeps_all_but_its_ner(notes, output_of):
    base = spacy.blank("en")
    base.add_pipe("sentencizer")
    base.add_pipe("ner", name="entities")
    base.initialize(lambda: examples(base, ["[Kim|PERSON] left."]))
    base.vocab.strings.add("inherited")
    base.meta["performance"] = {"ents_f": 0.9, "sents_f": 0.8}
    base.meta.update(name="theirs", author="A Publisher", license="MIT")
    base.to_disk("base")
    assert "Left out 'entities'" in output_of("train", notes, "--base", "base", "--output", "model")
    nlp = spacy.load("model")
    assert nlp.component_names == ["sentencizer", "picrf_ner"]
    assert nlp.meta["performance"] == {"sents_f": 0.8}
    assert [nlp.meta[key] for key in ("name", "author", "license")] == ["pipeline", "", ""]
    assert nlp.meta["sources"][0]["author"] == "A Publisher"
    assert "inherited" in nlp.vocab.strings
    assert "warfarin" not in nlp.vocab.strings
    assert tags_like_gold(nlp)


@pytest.mark.parametrize("name", ["picrf_ner", "twophase_ner"])
def test_a_base_with_a_crf_component_goes_on_learning(name, notes, output_of):
    output_of("train", notes, "--output", "model", "--labels", "drug", "--component", name)
    assert "goes on learning" in output_of("train", notes, "--output", "model", "--base", "model")
    nlp = spacy.load("model")
    assert nlp.pipe_names == [name]
    assert nlp.get_pipe(name).labels == ("drug", "problem")


def test_a_base_must_leave_no_doubt_about_the_component(notes, error_of):
    base = spacy.blank("en")
    base.add_pipe("picrf_ner")
    base.add_pipe("skipchain_ner")
    base.to_disk("base")
    command = "train", notes, "--output", "model", "--base", "base"
    assert "Choose one with --component" in error_of(*command)
    assert "leave out --config" in error_of(*command, "--config", "picrf")


def test_a_shipped_config_is_found_by_name(notes, output_of):
    output_of("train", notes, "--output", "model", "--config", "skipchain")
    assert spacy.load("model").pipe_names == ["skipchain_ner"]


@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_training_on_held_out_data_is_pointed_out(notes, output_of):
    with pytest.warns(UserWarning, match="includes .*notes.jsonl"):
        output_of("train", notes, "--dev", notes, "--output", "model")
    output_of("convert", notes, "--output", "parts", "--split", "4,0,1")
    with pytest.warns(UserWarning, match="includes .*test.spacy"):
        output_of("train", "parts", "--output", "model")


def test_version(output_of):
    assert output_of("--version").strip() == metadata.version("spacy_picrf")


def test_code_registers_functions_for_a_config(notes, output_of, root):
    Path("code.py").write_text(
        "import spacy\n"
        "@spacy.registry.tokenizers('on_spaces.v1')\n"
        "def on_spaces():\n"
        "    return lambda nlp: spacy.tokenizer.Tokenizer(nlp.vocab)\n"
    )
    config = (root / "configs" / "picrf.cfg").read_text(encoding="utf-8")
    Path("own.cfg").write_text(config.replace("spacy_picrf.Tokenizer.v2", "on_spaces.v1"))
    with pytest.warns(UserWarning, match="inside a token"):
        output_of("train", notes, "--output", "model", "--config", "own.cfg", "--code", "code.py")
    assert len(spacy.load("model")("a,b c.")) == 2


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, "", "corpus.iob2"),
        ("No\tO\nchange\tO\n\nAll\tO\nwell\tO\n", "", "no entity"),
        ("Fièvre\tB-problem\n", "", "--encoding cp1252"),
        (FEVER, "--component picrf_nre", "picrf_nre is not a CRF"),
        (FEVER, "--component sentencizer", "sentencizer is not a CRF"),
        (FEVER, "--lang klingon", "no language 'klingon'"),
        (FEVER, "--config absent.cfg", "absent.cfg"),
        (FEVER, "--base absent", "absent is neither"),
        (FEVER, "--code absent.py", "no such Python file"),
        (FEVER, "--dev absent.iob2", "absent.iob2"),
        (FEVER, "--config a.cfg --component picrf_ner", "what --component"),
        (FEVER, "--base a --lang en", "--base already decides what --lang"),
        (FEVER, "--columns 1", "two numbers"),
        (FEVER, "--columns 0,1", "such as --columns 1,4"),
        (FEVER, "--labels a=", "OLD=NEW"),
        (FEVER, "--labels a,,b", "empty item"),
        (FEVER, "--labels a=b,a=c", "both b and c"),
        (FEVER, "--labels a --drop a", "--drop leaves it out"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(content, options, message, error_of):
    if content:
        Path("corpus.iob2").write_text(content, encoding="cp1252")
    assert message in error_of("train", "corpus.iob2", "--output", "model", *options.split())


def test_a_folder_that_is_no_pipeline_is_left_alone(error_of, sample):
    Path("thesis.txt").write_text("precious")
    assert "is not a pipeline" in error_of("train", sample / "train.iob2", "--output", ".")


def test_a_users_files_in_a_pipeline_are_left_alone(error_of, notes):
    spacy.blank("en").to_disk("model")
    Path("model/NOTES.md").write_text("precious")
    assert "would delete NOTES.md" in error_of("train", notes, "--output", "model")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tag blank:en notes.jsonl --output out.spacy", ".spacy file cannot be written"),
        ("evaluate notes.jsonl blank:en", "notes.jsonl is neither a pipeline"),
    ],
)
def test_a_file_of_the_wrong_kind(command, message, notes, error_of):
    assert message in error_of(*command.split())


def test_data_inside_the_output_is_left_alone(error_of, notes):
    spacy.blank("en").to_disk("model")
    assert "would replace" in error_of("train", shutil.copy(notes, "model"), "--output", "model")


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Name one with format= to see.", "Name one with --format to see."),
        ("pass columns=(token, tag).", "pass --columns token,tag."),
        ("pass tag_names=['O', 'B-x'].", "pass --tag-names O,B-x."),
        ("in 'a format=b', the file's format=.", "in 'a format=b', the file's --format."),
        ("data/format=a/b.txt", "data/format=a/b.txt"),
    ],
)
def test_remedies_name_flags(message, reworded):
    assert name_flags(message) == reworded
