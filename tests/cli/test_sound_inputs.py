"""Streams, tables and files that must be read whole, or refused."""

import csv
import gzip
import io
import json
import os
import shutil
import threading
from pathlib import Path

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
from pipelines import record

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.corpus.vocabularies import read_terms
from spacy_picrf.corpus.writers import write
from spacy_picrf.features.sources import VocabularyFile

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")


@pytest.fixture
def texts_of(model, output_of):
    def texts_of(*arguments, **options):
        lines = output_of("tag", model, *arguments, **options).splitlines()
        return {row["id"]: row["text"] for row in map(json.loads, lines)}

    return texts_of


def workbook(name, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(name)
    return name


def fifo(path, content):
    """A pipe that gives a few bytes at a time."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("this platform has no named pipes")

    def feed():
        with path.open("wb", buffering=0) as stream:
            for start in range(0, len(content), 5):
                stream.write(content[start : start + 5])

    os.mkfifo(path)
    threading.Thread(target=feed, daemon=True).start()
    return path


def test_a_table_on_standard_input_may_begin_with_a_long_note(texts_of):
    long = "A line, of a note.\n" * 9000
    assert texts_of(stdin=f'id,text\na,"{long}"\nb,Rash\n'.encode()) == {"a": long, "b": "Rash"}


def test_a_table_may_come_slowly(texts_of, tmp_path):
    assert texts_of(fifo(tmp_path / "rows", b"id,text\na,Cough\n")) == {"a": "Cough"}


def test_a_vocabulary_through_a_pipe_is_whole(tmp_path):
    terms = [f"term {number}" for number in range(9000)]
    path = fifo(tmp_path / "terms", "\n".join(terms).encode())
    assert [term for term, _ in read_terms(VocabularyFile(path))] == terms


@pytest.mark.parametrize("format", ["pubtator", "conll"])
def test_of_a_corpus_only_the_texts_are_tagged(format, texts_of):
    write(map(record, ["Has a [cough|a]", "No [rash|a] now"]), Path("corpus.txt"), format)
    assert [text.strip() for text in texts_of("corpus.txt").values()] == [
        "Has a cough",
        "No rash now",
    ]


def test_a_readme_does_not_hide_a_table(texts_of):
    Path("in").mkdir()
    Path("in/README.txt").write_text("About these notes")
    Path("in/notes.csv").write_text("id,text\na,Cough\n")
    with pytest.warns(UserWarning, match=r"left out: 1 \(README.txt\)"):
        assert texts_of("in") == {"a": "Cough"}


def test_stray_quotation_marks_merge_no_rows(texts_of):
    texts = {"1": '"I feel awful', "2": "A cough", "3": "Height 5'10\"", "4": "Rash"}
    Path("a.tsv").write_text("id\ttext\n" + "".join(f"{k}\t{v}\n" for k, v in texts.items()))
    assert texts_of("a.tsv") == texts


def test_a_tsv_file_may_quote_its_cells(texts_of):
    texts = {"1": 'Says "no"\nand leaves', "2": "a\tb"}
    csv.writer(text := io.StringIO(), delimiter="\t").writerows([("id", "text"), *texts.items()])
    Path("a.tsv").write_bytes(text.getvalue().encode())
    assert texts_of("a.tsv") == texts


def test_a_tsv_file_that_reads_both_ways_is_refused(model, error_of):
    Path("a.tsv").write_text('who\ttext\nana\t"A cough\nben\tA rash"\n')
    assert "line 2: a quotation mark" in error_of("tag", model, "a.tsv")


@pytest.mark.parametrize(("cell", "fault"), [("=A1", "no saved value"), ("#N/A", "error #N/A")])
def test_a_cell_without_a_value_is_refused_only_where_it_is_needed(
    cell, fault, model, texts_of, error_of
):
    assert texts_of(workbook("a.xlsx", ["id", "text", "x"], ["a", "Rash", cell])) == {"a": "Rash"}
    assert fault in error_of("tag", model, workbook("b.xlsx", ["id", "text"], ["a", cell]))
    rows = [["text", "start", "end", "label"], ["A rash", 2, 6, "a"], ["A cough", 2, 7, cell]]
    with pytest.raises(CorpusError, match=f"cell D3: .*{fault}"):
        list(read(workbook("c.xlsx", *rows)))


def test_a_title_may_stand_above_the_notes(texts_of):
    Path("a.csv").write_text("Notes of ward 3\nid,text\na,Rash\n")
    book = workbook("a.xlsx", ["Notes of ward 3"], [], ["id", "text"], ["a", "Rash"])
    assert texts_of("a.csv") == texts_of(book) == {"a": "Rash"}


def test_parquet_may_have_nanoseconds(model, output_of):
    times = pyarrow.array([1_000_000_001], pyarrow.timestamp("ns"))
    pyarrow.parquet.write_table(pyarrow.table({"text": ["Rash"], "at": times}), "a.parquet")
    row = json.loads(output_of("tag", model, "a.parquet", "--keep", "at"))
    assert row["at"] == "1970-01-01 00:00:01.000000001"


def test_a_kept_field_never_replaces_the_id(model, output_of):
    Path("a.csv").write_text("id,doc_id,text\na,b,Rash\n")
    (task,) = json.loads(
        output_of("tag", model, "a.csv", "--keep", "doc_id", "--to", "label-studio")
    )
    assert (task["data"]["doc_id"], task["data"]["input_doc_id"]) == ("a", "b")


def test_a_gzipped_output_has_the_format_of_its_name(model, output_of):
    output_of("tag", model, "-o", "x.csv.gz", stdin=b"Started warfarin for flutter.")
    assert "1,8,16,drug,warfarin" in gzip.decompress(Path("x.csv.gz").read_bytes()).decode()


@pytest.mark.parametrize("name", ["x.csv.bz2", "x.zip", "x.xlsx.gz", "x.spacy.gz"])
def test_no_other_output_is_compressed(name, model, error_of):
    assert "cannot be" in error_of("tag", model, "-o", name, stdin=b"Rash")


def test_brat_gets_labels_that_it_accepts_and_they_read_back_from_an_archive(tmp_path):
    labels = ["side effect", "side_effect", "症状", "é/1"]
    write([record(" ".join(f"[x|{label}]" for label in labels))], tmp_path / "out", "brat")
    lines = (tmp_path / "out" / "1.ann").read_text().splitlines()
    assert [line.split()[1] for line in lines] == ["side_effect_2", "side_effect", "label", "e_1"]
    (doc,) = read(shutil.make_archive(tmp_path / "a", "zip", tmp_path / "out"))
    assert [entity.label_ for entity in doc.ents] == labels


def test_xmi_1_1_may_have_control_characters(tmp_path):
    (tmp_path / "a.xmi").write_text(
        '<?xml version="1.1"?><xmi:XMI xmlns:xmi="http://www.omg.org/XMI" '
        'xmlns:cas="http:///uima/cas.ecore" xmlns:custom="http:///webanno/custom.ecore">'
        '<custom:Sign xmi:id="2" sofa="1" begin="2" end="6"/>'
        '<cas:Sofa xmi:id="1" sofaID="_InitialView" sofaString="A&#12;rash"/></xmi:XMI>'
    )
    (doc,) = read(tmp_path / "a.xmi")
    assert (doc.text, doc.ents[0].text) == ("A\frash", "rash")


def test_webanno_3_1_escapes_letters_as_java_does(tmp_path):
    (tmp_path / "a.tsv").write_text(
        "#FORMAT=WebAnno TSV 3.1\n#T_SP=a.Span|label\n#Text=\\u03B2 cell\n"
        "1-1\t0-1\tβ\t_\n1-2\t2-6\tcell\tCell\n",
        encoding="utf-8",
    )
    (doc,) = read(tmp_path / "a.tsv")
    assert (doc.text, doc.ents[0].text) == ("β cell", "cell")


def test_a_cell_that_says_text_is_no_header(model, error_of):
    Path("a.csv").write_text("id,type,body\n1,text,Has a fever\n2,scan,Rash\n")
    assert "--text-field" in error_of("tag", model, "a.csv")


def test_prose_is_neither_a_table_nor_a_corpus(texts_of):
    assert len(texts_of(stdin=b"Call her back\nphone,text,email\nNo rash\nNo fever\n")) == 4
    note = "Blood group O\nB-cell lymphoma\nType O negative\nHep B-positive donor O"
    Path("a.txt").write_text(note)
    assert texts_of("a.txt") == {"a": note}


def test_a_space_after_each_comma_is_no_part_of_a_cell(texts_of):
    Path("a.csv").write_text('id, text\na, "Rash, mild"\nb, Cough\n')
    assert texts_of("a.csv") == {"a": "Rash, mild", "b": "Cough"}
