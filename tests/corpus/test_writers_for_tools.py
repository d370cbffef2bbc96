"""What is written for another tool opens in that tool's library, and text stays text."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pyarrow.parquet
import pytest
from bioc import pubtator
from pipelines import record

from spacy_picrf.corpus import CorpusWarning
from spacy_picrf.corpus.rows.containers import stream_table
from spacy_picrf.corpus.sources.source import Source
from spacy_picrf.corpus.writers import Schema, label_studio, rows, write
from spacy_picrf.records import Entity, Record

NOTE = replace(record("😷 No [fièvre|problem] on [aspirin|drug]"), id="007", kept={"ward": 3})
NOTE.confidences = {NOTE.entities[0]: 0.912345}
SCHEMA = Schema(["never seen"], ["ward"])
ROWS = [
    ("id", "start", "end", "label", "text", "confidence", "ward"),
    ("007", 5, 11, "problem", "fièvre", 0.9123, "3"),
    ("007", 15, 22, "drug", "aspirin", None, "3"),
]
FORMULAS = ["=1+1", "+ve", "-2+3", "@a", " =1", "\t1"]


@pytest.fixture
def written(tmp_path):
    def path_of(format, records=(NOTE,)):
        write(records, tmp_path / f"out.{format}", format, SCHEMA)
        return tmp_path / f"out.{format}"

    return path_of


def keeping(values):
    return [Record("a", [Entity(0, 1, "x")], kept={"ward": value}) for value in values]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_a_table_has_a_row_for_each_entity(written):
    assert list(openpyxl.load_workbook(written("xlsx")).active.values) == ROWS
    table = pyarrow.parquet.read_table(written("parquet"))
    assert [tuple(table.column_names), *(tuple(row.values()) for row in table.to_pylist())] == ROWS
    assert csv_rows(written("csv")) == [[str(cell or "") for cell in row] for row in ROWS]
    assert written("csv").read_bytes().startswith(b"\xef\xbb\xbfid,")


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
def test_a_table_without_entities_has_its_header(format, written):
    assert list(stream_table(Source(written(format, [])))) == [(1, list(ROWS[0]))]


def test_csv_has_no_formula(written):
    with pytest.warns(CorpusWarning, match="apostrophe: 6"):
        path = written("csv", keeping([*FORMULAS, "-1.5"]))
    assert [row[-1] for row in csv_rows(path)[1:]] == [*(f"'{each}" for each in FORMULAS), "-1.5"]


def test_excel_has_string_cells(written):
    values = [*FORMULAS, "#N/A", "a\r\n\x0cb", "_x000D_"]
    path = written("xlsx", keeping(values))
    assert {cell.data_type for cell in openpyxl.load_workbook(path).active["G"]} == {"s"}
    assert [row.cells[-1] for row in stream_table(Source(path))][1:] == values


def test_excel_loses_nothing_in_silence(written, monkeypatch, tmp_path):
    monkeypatch.setattr(rows, "MAX_SHEET_ROWS", 2)
    with pytest.raises(ValueError, match="rows of an Excel sheet"):
        written("xlsx")
    assert not list(tmp_path.iterdir())
    with pytest.warns(CorpusWarning, match="cells cut"):
        written("xlsx", keeping(["a" * 40_000]))


def test_the_bioc_library_finds_pubtator_entities(written):
    (document,) = pubtator.loads(written("pubtator").read_text("utf-8"))
    assert [(each.start, each.end, each.type) for each in document.annotations] == NOTE.entities


def test_brat_lists_every_label(written):
    with pytest.warns(UserWarning, match="labels stored under another name"):
        conf = (written("brat") / "annotation.conf").read_text()
    assert conf.startswith("[entities]\ndrug\nnever_seen\nproblem\n\n[relations]")


def test_doccano_counts_utf16_units(written):
    row = json.loads(written("doccano").read_bytes())
    units = row["text"].encode("utf-16-le")
    found = [units[2 * start : 2 * end].decode("utf-16-le") for start, end, _ in row["label"]]
    assert (row["id"], row["ward"], found) == ("007", 3, ["fièvre", "aspirin"])


def test_label_studio_tasks_fit_their_config(written):
    task, _ = json.loads(written("label-studio", [NOTE, Record("")]).read_bytes())
    labels, text = ElementTree.fromstring(label_studio.labelling_config(['<a & "b">']))
    assert labels[0].get("value") == '<a & "b">'
    assert task["data"][text.get("value").removeprefix("$")] == NOTE.text
    first = task["predictions"][0]["result"][0]
    assert (first["from_name"], first["to_name"]) == (labels.get("name"), text.get("name"))
    assert first["value"] == {"start": 5, "end": 11, "text": "fièvre", "labels": ["problem"]}
