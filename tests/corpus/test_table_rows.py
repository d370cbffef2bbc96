"""A table's cells come back as they were typed."""

import csv
import datetime
import gzip
import io
import sys
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from spacy_picrf.corpus import CorpusError
from spacy_picrf.corpus.rows.containers import stream_table
from spacy_picrf.corpus.sources import limits
from spacy_picrf.corpus.sources.source import Source

ROWS = [["id", "text"], ["007", 'a, b; "c"\r\n\té|'], ["2", ""]]


def cells(path, sheet=None):
    return [row.cells for row in stream_table(Source(path), sheet)]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_delimited_text(delimiter, encoding, tmp_path):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(ROWS)
    path = tmp_path / "a.csv.gz"
    path.write_bytes(gzip.compress(stream.getvalue().encode(encoding)))
    assert list(stream_table(Source(path))) == list(zip([1, 2, 4], ROWS, strict=True))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("sep=;\na,b;c\n", [["a,b", "c"]]),
        ('a\tb\n"No" he said\t1\n', [["a", "b"], ['"No" he said', "1"]]),
        ('"\tO\na\tO\n"\tO\n', [['"', "O"], ["a", "O"], ['"', "O"]]),
        ("\n,\n  \n", []),
    ],
)
def test_dialects(content, expected, tmp_path):
    (tmp_path / "a").write_text(content)
    assert cells(tmp_path / "a") == expected


def test_an_open_quotation_is_refused_at_its_line(tmp_path):
    (tmp_path / "a.csv").write_text('a,b\n1,"x\n2,y\n')
    with pytest.raises(CorpusError, match="line 2: the row is not valid CSV"):
        cells(tmp_path / "a.csv")


def test_excel_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["007", 101.0, 7, datetime.date(2020, 1, 2), "a_x000D_\nb"])
    book.active["C1"].number_format = "000"
    book.active["A3"] = 1.5
    book.save(tmp_path / "a.xlsx")
    assert list(stream_table(Source(tmp_path / "a.xlsx"))) == [
        (1, ["007", "101", "007", "2020-01-02", "a\r\nb"]),
        (3, ["1.5", "", "", "", ""]),
    ]


def test_a_sheet_is_chosen_not_guessed(tmp_path):
    assert cells(workbook(tmp_path / "a.xlsx", one=[["a"]])) == [["a"]]
    path = workbook(tmp_path / "b.xlsx", one=[["a"]], two=[["b"]])
    assert cells(path, "two") == [["b"]]
    for sheet in (None, "three"):
        with pytest.raises(CorpusError, match="'one', 'two'"):
            cells(path, sheet)


def test_parquet_cells(tmp_path):
    table = pyarrow.table({"id": [101.0, float("nan")], "spans": [[{"start": 1}], []]})
    pyarrow.parquet.write_table(table, tmp_path / "a")
    assert cells(tmp_path / "a") == [["id", "spans"], ["101", [{"start": 1}]], ["", []]]


@pytest.fixture(params=["a.xlsx", "a.parquet"])
def binary(request, tmp_path):
    path = tmp_path / request.param
    if path.suffix == ".xlsx":
        return workbook(path, one=[["text"], ["x" * 200]])
    pyarrow.parquet.write_table(pyarrow.table({"text": ["x" * 200]}), path)
    return path


@pytest.mark.parametrize("limit", ["MAX_CHARACTERS", "MAX_DOCBIN_BYTES"])
def test_the_limits_hold(limit, binary, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(CorpusError, match="passes the limit"):
        cells(binary)


def test_a_cut_file_is_refused(binary):
    binary.write_bytes(binary.read_bytes()[:-30])
    with pytest.raises(CorpusError, match="Export it again"):
        cells(binary)


def test_a_missing_library_names_its_extra(binary, monkeypatch):
    for module in ("openpyxl", "pyarrow.parquet"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(CorpusError, match=r"spacy_picrf\[(excel|parquet)\]"):
        cells(binary)


def test_xml_entities_in_a_workbook_are_refused(tmp_path):
    with zipfile.ZipFile(workbook(tmp_path / "a.xlsx", one=[["a"]]), "a") as archive:
        archive.writestr("xl/other.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(CorpusError, match="declares XML entities"):
        cells(tmp_path / "a.xlsx")
