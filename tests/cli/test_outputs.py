"""No command harms a file, or leaves anything behind when it is stopped."""

import os
import shutil
import signal
import stat
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
import spacy
from pipelines import NOTES, record

from spacy_picrf.corpus.writers import write
from spacy_picrf.workflows import converting
from spacy_picrf.workflows.pipelines import building as pipelines

COMMAND = [sys.executable, "-m", "spacy_picrf"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and signals")


@pytest.fixture(autouse=True)
def _files(tmp_path, model):
    shutil.copytree(model, tmp_path / "M")
    for name in ("notes/a.csv", "n.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("id,text\n1,Started warfarin.\n")
    write(map(record, NOTES), tmp_path / "gold" / "test.json", "jsonl")


@pytest.mark.parametrize(
    "command",
    [
        "tag M notes -o notes/a.csv",
        "tag M notes -o notes/new.jsonl",
        "tag M n.csv -o notes/../n.csv",
        "select M notes -n 1 -o notes/p.jsonl",
        "evaluate M gold -o gold/test.json",
        "evaluate M gold -o M/meta.json",
        "evaluate M gold --report M/picrf_ner/model.msgpack",
        "evaluate M gold -o same --report same",
        "cross-validate gold -o gold/test.json",
        "audit gold -o gold/a.csv",
        "convert gold -o gold/all.spacy",
        "train gold -o gold",
    ],
)
@pytest.mark.filterwarnings("ignore:Training on gold includes")
def test_an_output_never_harms_an_input(command, error_of):
    assert error_of(*command.split()).endswith(("Choose another path.", "its own file."))


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_nor_through_a_link(link, error_of):
    link("n.csv", "other.csv")
    assert "would replace" in error_of("tag", "M", "n.csv", "-o", "other.csv")


@pytest.mark.slow
def test_nor_through_standard_input(tmp_path):
    before = (tmp_path / "n.csv").read_text()
    with (tmp_path / "n.csv").open() as stream:
        arguments = [*COMMAND, "tag", "M", "-o", "n.csv"]
        run = subprocess.run(arguments, stdin=stream, cwd=tmp_path, capture_output=True, text=True)
    assert "would replace standard input" in run.stderr
    assert (tmp_path / "n.csv").read_text() == before


def test_an_edited_labelling_config_is_kept(output_of):
    command = ["tag", "M", "n.csv", "--to", "label-studio", "-o", "tasks.json"]
    output_of(*command)
    edited = Path("tasks.config.xml").read_text().replace("<Label ", '<Label hotkey="1" ')
    Path("tasks.config.xml").write_text(edited)
    assert "Saved tasks.config.xml" not in output_of(*command)
    assert Path("tasks.config.xml").read_text() == edited


@posix
@pytest.mark.parametrize(
    ("command", "mode"), [("tag M n.csv -o out", 0o600), ("train gold -o out", 0o700)]
)
@pytest.mark.filterwarnings("ignore:Training on gold includes")
def test_what_is_replaced_keeps_its_permissions(command, mode, output_of):
    output_of(*command.split())
    Path("out").chmod(mode)
    output_of(*command.split())
    assert stat.S_IMODE(Path("out").stat().st_mode) == mode


@pytest.mark.parametrize("paths", [["drugs/terms.txt", "signs/terms.txt"], ["${x}/$y.txt"]])
def test_any_path_of_a_vocabulary_gives_a_pipeline_that_loads(paths, output_of, recwarn):
    for path in map(Path, paths):
        path.parent.mkdir()
        path.write_text("warfarin\n")
    output_of("train", "gold", "-o", "M", *(x for path in paths for x in ("--lexicon", path)))
    files = spacy.load("M").get_pipe("picrf_ner").options.lexicons
    assert [file.path for file in files] == paths
    assert not [each for each in recwarn if "ignored" in str(each.message)]


@pytest.mark.filterwarnings("ignore:Training on gold includes")
def test_a_pipeline_that_would_not_load_replaces_nothing(error_of, monkeypatch):
    forget_words = pipelines.forget_words

    def spoiled(nlp):
        (nlp := forget_words(nlp)).config["paths"]["train"] = "${nowhere}"
        return nlp

    monkeypatch.setattr(pipelines, "forget_words", spoiled)
    assert "M was not written" in error_of("train", "gold", "-o", "M")


def test_exhausted_memory_gets_one_line(error_of, monkeypatch):
    monkeypatch.setattr(converting, "write_docs", lambda *_: bytearray(1 << 60))
    assert "not enough memory" in error_of("convert", "gold", "-o", "all.spacy")


@pytest.mark.slow
def test_any_letter_can_be_printed_in_any_code_page(tmp_path):
    (tmp_path / "a.iob").write_text("Low O\nβ I-β\n\nNo O\npain B-a\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    arguments = [*COMMAND, "convert", tmp_path / "a.iob"]
    assert b"\\u03b2: 1" in subprocess.check_output(arguments, env=environment)


@posix
@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_no_worker_and_no_draft(number, tmp_path):
    before = set(tmp_path.iterdir())
    arguments = [*COMMAND, "tag", "M", "-o", "out.jsonl", "--n-process", "2"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    heed = partial(signal.signal, number, signal.SIG_DFL)  # A background job ignores SIGINT.
    with subprocess.Popen(arguments, cwd=tmp_path, preexec_fn=heed, **pipes) as process:
        while not any(path.stat().st_size for path in tmp_path.glob(".*/out.jsonl")):
            process.stdin.write(b"Started warfarin.\n" * 5000)
            time.sleep(0.05)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        assert b"Traceback" not in process.stderr.read()  # This ends only when the workers have.
    assert set(tmp_path.iterdir()) == before


def test_nor_through_a_pipe(error_of):
    assert "is reading" in error_of("tag", "M", "-o", "n.csv", stdin=Path("n.csv").read_bytes())
