"""What the formats must do together: stray files, unused options, and tables that come back."""

import io
import re
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.corpus.formats import FORMATS
from spacy_picrf.corpus.writers import Schema, write
from spacy_picrf.records import Entity, Record

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")

CONLL = "Gave\tO\naspirin\tB-Drug\n"
FOUND = [("aspirin", "Drug")]
ENTITIES = "id,start,end,label,text\nn1,5,12,Drug,aspirin\n"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def two_sheets():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["ward", "beds"])
    book.create_sheet("more").append(["ward", "staff"])
    book.save(content)
    return content.getvalue()


STRAYS = {
    "sheets.xlsx": two_sheets(),
    "other.parquet": b"PAR1\x15",
    "entities.csv": ENTITIES.encode(),
    "counts.json": b'{"entities": 12, "documents": 3}',
    "backup.zip": b"PK\x03\x04",
}


@pytest.mark.parametrize("name", STRAYS)
def test_a_stray_file_is_an_error_only_without_other_annotation(name, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    (tmp_path / name).write_bytes(STRAYS[name])
    with pytest.raises(CorpusError, match=name):
        list(read(tmp_path).records())
    (tmp_path / "train.iob2").write_text(CONLL)
    reading = read(tmp_path)
    assert [record.text for record in reading.records()] == ["Gave aspirin"]
    (example,) = reading.summary.changes["files that could not be read skipped"].examples
    assert name in example.place


@pytest.mark.parametrize("unpacked", ["a.iob2", "corpus/a.iob2"])
def test_an_archive_is_not_read_again_beside_its_files(unpacked, tmp_path):
    (tmp_path / "corpus").mkdir()
    (tmp_path / unpacked).write_text(CONLL)
    (tmp_path / "corpus.zip").write_bytes(zipped({"a.iob2": CONLL, "b.iob2": "Rash\tB-Sign\n"}))
    assert sorted(record.text for record in read(tmp_path).records()) == ["Gave aspirin", "Rash"]


@pytest.mark.parametrize("in_archive", [False, True])
def test_a_word_file_is_refused_as_one(in_archive, load_files):
    word = zipped({"word/document.xml": "<w/>", "word/a.xlsx": zipped({"xl/workbook.xml": ""})})
    with pytest.raises(CorpusError, match="appears to be a Word document"):
        load_files({"a.zip": zipped({"a.docx": word})} if in_archive else {"a.docx": word})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "note,p,kind,q\nGave aspirin,5,Drug,12\n"),
        ("a.json", '[{"note": "Gave aspirin", "ner": [{"p": 5, "q": 12, "kind": "Drug"}]}]'),
    ],
)
def test_fields_are_enough_for_an_unrecognised_file(name, content, load_files):
    with pytest.raises(CorpusError, match="appears to be"):
        load_files({name: content})
    fields = {"text": "note", "start": "p", "end": "q", "label": "kind"}
    assert load_files({name: content}, fields=fields).mentions == FOUND


@pytest.mark.parametrize(
    "content",
    [
        CONLL,
        '{"text": "Gave aspirin", "label": [[5, 12, "Drug"]]}',
        "tokens,ner_tags\nGave aspirin,O B-Drug\n",
        """text,entities\nGave aspirin,"[(5, 12, 'Drug')]"\n""",
    ],
)
@pytest.mark.parametrize("option", ["layer", "sheet", "texts"])
def test_an_option_without_effect_is_reported(content, option, load_file, tmp_path):
    loaded = load_file(content, **{option: str(tmp_path)})
    assert (loaded.mentions, loaded.changes) == (FOUND, {"options that had no effect": 1})


def test_texts_far_below_the_annotation_are_found_only_when_named(load_files, tmp_path):
    (tmp_path / "a/b/c").mkdir(parents=True)
    files = {"a.csv": ENTITIES, "a/b/c/n1.txt": "Gave aspirin"}
    with pytest.raises(CorpusError, match="texts="):
        load_files(files)
    assert load_files(files, texts=tmp_path).mentions == FOUND


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("header", ["id,text", "note_id,text", "note_id,2024 note"])
def test_a_written_table_is_read_back(format, header, tmp_path):
    quotes = {"007": "+ve", "-a": "'+ve", "3": "-5", "4": "'-5", "5": "fièvre"}
    records = [
        Record(f"Is {quote} now", [Entity(3, 3 + len(quote), "Sign")], id=id)
        for id, quote in quotes.items()
    ]
    notes = tmp_path / "notes.csv"
    notes.write_text("\n".join([header, *(f"{r.id},{r.text}" for r in records)]), encoding="utf-8")
    write(records, tmp_path / f"out.{format}", format, Schema((), ()))
    reading = read(tmp_path / f"out.{format}", texts=notes)
    found = [(r.id, r.text, r.entities) for r in reading.records()]
    assert found == [(r.id, r.text, r.entities) for r in records]
    assert not reading.summary.changes


def test_every_format_is_documented():
    page = (Path(__file__).parents[2] / "docs/data.md").read_text("utf-8")
    assert set(FORMATS) <= set(re.findall(r"^\| `([\w-]+)` \|", page, re.MULTILINE))
    assert set(FORMATS) <= set(re.findall(r'"([\w-]+)"', read.__doc__))


def test_a_table_of_texts_is_refused_as_a_table(load_file):
    with pytest.raises(CorpusError, match=r"appears to be a table .*`tag`"):
        load_file('id,text\n1,"Fever, cough, rash."\n2,Well.\n')


def test_a_mixture_of_formats_is_reported(tmp_path):
    for name, content in {"a.iob2": CONLL, "b.csv": ENTITIES, "n1.txt": "Gave aspirin"}.items():
        (tmp_path / name).write_text(content)
    reading = read(tmp_path)
    assert len(list(reading.records())) == 2
    (example,) = reading.summary.changes["folders read in several formats"].examples
    assert example.text == "conll, table"
