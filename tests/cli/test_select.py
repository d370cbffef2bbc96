"""`python -m spacy_picrf select`."""

import csv
import json
from pathlib import Path

import pytest
import spacy
from pipelines import NOTES, record

from spacy_picrf import CorpusWarning, read
from spacy_picrf.cli.text_job import WRITERS
from spacy_picrf.workflows.selection import choosing
from spacy_picrf.workflows.tagging import streaming as tagging

EASY = "He walked back to the shops."
HARD = "Started apixaban for pulmonary embolism and aspirin was stopped."
OTHER = "She takes metformin and insulin for the diabetes."
POOL = [EASY, record(NOTES[1]).text, HARD, HARD.upper(), OTHER, "12.5 - 3"]
STDIN = "\n".join(POOL).encode()


@pytest.fixture
def select(output_of, model):
    def documents(*arguments, stdin=STDIN):
        return [*map(json.loads, output_of("select", model, *arguments, stdin=stdin).splitlines())]

    return documents


def test_the_best_come_first_as_tag_would_write_them(select, output_of, model):
    tagged = [*map(json.loads, output_of("tag", model, stdin=STDIN).splitlines())]
    assert select("--count", 3) == [tagged[2], tagged[4], tagged[0]]
    assert tagged[2]["spans"]


def test_skipped_texts_are_counted_and_a_shortfall_is_told(exit_code, model, capsys):
    with pytest.warns(UserWarning, match="5 texts were asked for, but the pool has only 3 "):
        assert exit_code("select", model, "--count", 5, stdin=STDIN) == 0
    first, *skips = capsys.readouterr().err.splitlines()
    assert first == "Chose 3 of 6 texts."
    assert [(line.split()[1], line.split()[-1]) for line in skips] == [
        ("without", "1"),
        ("trained", "1"),
        ("near-duplicates", "1"),
    ]


@pytest.mark.parametrize("format", WRITERS)
def test_every_format_is_that_of_tag(format, output_of, model):
    if format == "parquet":
        pytest.importorskip("pyarrow")
    for command, options in ("tag", []), ("select", ["--count", 1]):
        output_of(command, model, "--to", format, "-o", command, *options, stdin=HARD.encode())

    def content(path):
        if format == "xlsx":  # which holds the time
            return [*pytest.importorskip("openpyxl").load_workbook(path.open("rb")).active.values]
        return [each.read_bytes() for each in (sorted(path.iterdir()) if path.is_dir() else [path])]

    assert content(Path("select")) == content(Path("tag"))


@pytest.mark.parametrize("format", ["jsonl", "brat", "label-studio", "doccano", "conll"])
def test_an_earlier_selection_is_not_chosen_again(format, select, output_of, model):
    output_of("select", model, "--count", 1, "--to", format, "-o", "first", stdin=STDIN)
    flags = ["--fields", "spans=predictions"] if format == "label-studio" else []
    chosen = select("--count", 2, "--annotated", "first", *flags)
    assert [each["text"] for each in chosen] == [OTHER, EASY]


def test_a_table_keeps_its_ids_and_fields(select):
    with Path("notes.csv").open("w", newline="") as stream:
        rows = [[f"n{i}", text, f"ward {i}", "secret"] for i, text in enumerate(POOL)]
        csv.writer(stream).writerows([["key", "note", "ward", "name"], *rows])
    options = "--text-field note --id-field key --keep ward --count 1"
    [best] = select("notes.csv", *options.split())
    assert best | {"spans": []} == {"id": "n2", "text": HARD, "spans": [], "ward": "ward 2"}


def test_texts_that_a_table_has_no_row_for_are_counted(output_of, model):
    with pytest.warns(CorpusWarning, match=r"none was found \(1\)"):
        output_of("select", model, "--count", 3, "-o", "out.csv", stdin=STDIN)


def test_a_text_without_an_id_has_its_number_in_the_pool(output_of, model):
    Path("one.txt").write_text(EASY)
    arguments = "one.txt", "-", "--from", "text", "--count", 2, "-o", "out.jsonl"
    output_of("select", model, *arguments, stdin=HARD.encode())
    assert [each.id for each in read("out.jsonl").records()] == ["2", "one"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--annotated missing", "missing: there is no such file"),
        ("--annotated done.jsonl -o done.jsonl", "would replace done.jsonl"),
        ("--annotated done.jsonl", "done.jsonl, line 1"),
        ("--annotated old.conll", "give it to `convert`"),
        ("--format csv", "--format is for reading --annotated"),
        ("--spans-key other", "no span group 'other'"),
        ("--to brat", "Name it with --output"),
    ],
)
def test_mistakes_are_refused_before_the_pool_is_read(options, message, error_of, model):
    Path("done.jsonl").write_text('{"text": "a", "spans": [')
    Path("old.conll").write_bytes(b"caf\xe9\tO\nfever\tB-problem\n")
    assert message in error_of("select", model, "--count", 1, *options.split(), stdin=b"\xff")


def test_a_pipeline_without_a_crf_is_refused(error_of):
    spacy.blank("en").to_disk("blank")
    assert "has no CRF component" in error_of("select", "blank", "--count", 1, stdin=STDIN)


@pytest.mark.slow
def test_any_number_of_processes_gives_the_same(select, sample, monkeypatch):
    monkeypatch.setattr(tagging, "_BATCH_DOCUMENTS", 7)
    monkeypatch.setattr(choosing, "_BATCHES_ALONE", 2)
    text = " ".join(each.text for each in read(sample / "train.iob2").records())
    stdin = "\n".join(text.replace("\n", " ").split(". ")).encode()
    alone, *others = (
        select("--count", 20, *options, stdin=stdin)
        for options in (["--n-process", 1], ["--n-process", 2], [])
    )
    assert len(alone) == 20
    assert others == [alone, alone]
