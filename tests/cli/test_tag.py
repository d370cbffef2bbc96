"""`python -m spacy_picrf tag`."""

import csv
import gzip
import json
from itertools import count, islice
from pathlib import Path

import openpyxl
import pytest
import spacy
from pipelines import entities

from spacy_picrf import entity_rows, read
from spacy_picrf.corpus import CorpusWarning
from spacy_picrf.records import Record
from spacy_picrf.workflows.pipelines import batches
from spacy_picrf.workflows.tagging import streaming as tagging

TEXT = "No chest pain since aspirin was stopped."
SURE = pytest.approx(0.9, abs=0.1)
FOUND = [("chest pain", "problem"), ("aspirin", "drug")]


@pytest.fixture
def tag(output_of, model):
    def documents(*arguments, **options):
        return list(map(json.loads, output_of("tag", model, *arguments, **options).splitlines()))

    return documents


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_one_document_with_exact_offsets(encoding, tag):
    text = f" \r\n\r\n{TEXT}\r\n"
    Path("note.1.txt").write_bytes(text.encode(encoding))
    spans = [
        {"start": 8, "end": 18, "label": "problem", "text": "chest pain", "confidence": SURE},
        {"start": 25, "end": 32, "label": "drug", "text": "aspirin", "confidence": SURE},
    ]
    assert tag("note.1.txt") == [{"id": "note.1", "text": text, "spans": spans}]


@pytest.mark.parametrize(
    ("stdin", "options", "documents"),
    [
        (b"a\r\n\nb", "", [("1", "a"), ("3", "b")]),
        (b"a\r\n\nb", "- --from text", [("1", "a\r\n\nb")]),
        (b"\xe9", "--encoding cp1252", [("1", "é")]),
        (b'{"id": 0, "text": ""}\n{"id": "07", "text": "a"}', "", [(0, ""), ("07", "a")]),
        (b'\n{"text": "a"}', "", [("2", "a")]),
        (b'{"text": "a"}', "--from lines", [("1", '{"text": "a"}')]),
        (b"", "", []),
    ],
)
def test_standard_input(stdin, options, documents, tag):
    assert [(each["id"], each["text"]) for each in tag(*options.split(), stdin=stdin)] == documents


@pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")
def test_a_folder_gives_its_texts_in_order(tag):
    Path("notes/ward").mkdir(parents=True)
    Path("notes/a.ann").write_text("")
    Path("notes/b.jsonl").write_text('{"text": "b"}')
    Path("notes/ward/c.txt.gz").write_bytes(gzip.compress(b"c"))
    assert [(each["id"], each["text"]) for each in tag("notes")] == [("b-1", "b"), ("ward/c", "c")]


@pytest.mark.parametrize(
    "options", ["-o out.jsonl", "-o out.conll", "-o out --to pubtator", "-o out --to brat"]
)
def test_the_output_reads_back(options, output_of, model):
    Path("note.txt").write_text(TEXT)
    assert "documents: 1, entities: 2" in output_of("tag", model, "note.txt", *options.split())
    (doc,) = read(options.split()[1])
    assert (doc.user_data["id"], entities(doc)) == ("note", FOUND)


@pytest.mark.parametrize("flags", [(), pytest.param(("--n-process", "2"), marks=pytest.mark.slow)])
def test_threads_and_processes_keep_the_order_and_the_entities(tag, monkeypatch, flags):
    monkeypatch.setattr(tagging, "_BATCH_CHARACTERS", 100)
    monkeypatch.setattr(tagging, "usable_cores", lambda: 4)
    stdin = "".join(json.dumps({"id": i, "text": " " * i + TEXT}) + "\n" for i in range(20))
    documents = tag(*flags, stdin=stdin.encode())
    starts = [(each["id"], each["spans"][0]["start"]) for each in documents]
    assert starts == [(i, i + 3) for i in range(20)]


@pytest.mark.parametrize("others", [[], ["sentencizer"]])
def test_endless_new_words_are_forgotten(model, monkeypatch, others):
    monkeypatch.setattr(batches, "MOST_NEW_STRINGS", 100)
    nlp = spacy.load(model)
    for name in others:
        nlp.add_pipe(name, first=True)
    tagger = tagging.PipelineTagger("model", nlp)
    for batch in "abc":
        (tagged,) = tagger([Record(TEXT + "".join(f" {batch}{i}x" for i in range(200)))]).records()
        assert tagged.entities[0] == (3, 13, "problem")
    assert "c7x" not in nlp.vocab.strings and "b7x" not in tagger._maker._tokenizers_vocab.strings


@pytest.mark.parametrize("n_process", [None, 1])
def test_endless_input_gives_output(model, n_process):
    records = (Record(TEXT, id=str(number)) for number in count())
    tagged = tagging.tag_records(records, str(model), None, n_process)
    assert [batch.documents[0].id for batch in islice(tagged, 2)] == ["0", "1000"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b'{"text": "a"}\n{"body": "b"}', "-o out.jsonl", "in.txt, line 2: expected"),
        (b'{"text": "a"}\n{"text', "-o out --to brat", "in.txt, line 2: expected"),
        (b'{"text": "a", "id": []}', "", "string or an integer"),
        (b'{"text": "\\ud800"}', "", "surrogate"),
        (b"fi\xe8vre", "", "--encoding cp1252"),
        (b"a", "--encoding klingon", "klingon is unknown"),
        (b"a", "absent.txt", "absent.txt: there is no such"),
        (b"a", "-o in.txt", "would replace in.txt"),
        (b"a", "-o .", "not a regular file"),
        (b"a", "--to brat", "Name it with --output"),
        (b"a", "--to brat -o .", "not an empty folder"),
        (b"a", "--to conll -o out.jsonl", "contradicts"),
        (b"a", "--to xlsx", "Name it with --output"),
        (b"a", "--keep ward", "read as plain text"),
        (b"a", "--keep ward --to conll", "no place for --keep"),
        (b"id,note\n1,a", "--from table", "only 'id', 'note'. Name the column to tag"),
        (b"id,text\n1,a", "--keep ward", "no column 'ward'"),
        (b"id,text\n1,a, b", "--from table -o out.xlsx", "line 2: the row has 3 cells"),
        (b"text,text\na,b", "", "several columns"),
        (b'[{"data": {"note": "a"}}]', "-o out.parquet", "has 'data.note'"),
        (b'{"text": "a"}', "--id-field key -o out.csv", "no row has the field 'key'"),
        (b'["a", "b"]', "", "object"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(content, options, message, error_of, model):
    Path("in.txt").write_bytes(content)
    assert message in error_of("tag", model, "in.txt", *options.split())


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent", "is neither"), (".", "holds no pipeline"), ("blank:en", "does not set doc.ents")],
)
def test_a_pipeline_that_cannot_tag_gets_one_line(name, message, error_of):
    assert message in error_of("tag", name, stdin=b"a")


def test_a_damaged_pipeline_gets_one_line(error_of, tmp_path):
    (tmp_path / "damaged/vocab").mkdir(parents=True)
    assert "Cannot load" in error_of("tag", "damaged", stdin=b"a")


@pytest.mark.parametrize("name", ["in.csv", "in.txt", "-"])
def test_a_table_gives_a_document_for_each_row(name, tag):
    content = f'note_id,patient_id,Text\n007,9,"Well,\r\n{TEXT}"\n102,9,\n'.encode()
    Path(name).write_bytes(content)
    first, second = tag(name, stdin=content)
    assert (first["id"], first["spans"][0]["start"]) == ("007", 10)
    assert second == {"id": "102", "text": "", "spans": []}


@pytest.mark.parametrize(
    "text",
    [
        "Fever, cough\nAspirin, rest\n",
        "Call, text, or write\nFever, cough, pain\n",
        "a,b\n1,2\n",
        "[**2101-1-1**] Fever",
        "[1] Fever",
        "PAR1 is a receptor",
    ],
)
def test_a_note_that_resembles_data_is_a_text(text, tag):
    Path("note.txt").write_bytes(text.encode())
    assert [each["text"] for each in tag("note.txt")] == [text]


def test_a_json_array_gives_a_document_for_each_item(tag):
    content = b'[{"id": 1, "data": {"text": "Fever and cough."}},\n{"text": "b"}]'
    documents = [(each["id"], each["text"]) for each in tag(stdin=content)]
    assert documents == [(1, "Fever and cough."), ("2", "b")]


def test_an_id_that_is_left_out_is_mentioned(tag):
    content = b'{"note_id": "a", "text": "", "label": 1, "meta": {"ward": 3}}'
    with pytest.warns(CorpusWarning, match="--id-field note_id"):
        assert tag(stdin=content) == [{"id": "1", "text": "", "spans": []}]
    assert tag("--id-field", "note_id", "--keep", "label,meta.ward", stdin=content) == [
        {"id": "a", "text": "", "spans": [], "input_label": 1, "meta.ward": 3}
    ]


def test_a_workbook_gives_the_rows_of_entity_rows(output_of, model):
    book = openpyxl.Workbook()
    book.active.append(["key", "name", "body", "ward"])
    book.active.append([1, "Ann", TEXT, "03"])
    book.save("in.xlsx")
    flags = ["--text-field", "body", "--id-field", "key", "--keep", "ward"]
    output_of("tag", model, "in.xlsx", "-o", "out.csv", *flags)
    rows = entity_rows(spacy.load(model).pipe([TEXT]))
    assert [(row["text"], row["label"]) for row in rows] == FOUND
    assert list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines())) == [
        {**{name: str(value) for name, value in row.items()}, "ward": "03"} for row in rows
    ]


def test_a_threshold_drops_the_less_confident(tag):
    spans = tag(stdin=TEXT.encode())[0]["spans"]
    low, high = sorted(spans, key=lambda span: span["confidence"])
    between = (low["confidence"] + high["confidence"]) / 2
    assert tag("--threshold", between, stdin=TEXT.encode())[0]["spans"] == [high]


def test_label_studio_offers_labels_that_were_not_predicted(output_of, model):
    output_of("tag", model, "--to", "label-studio", "-o", "tasks.json", stdin=b"No")
    assert '<Label value="drug"/>' in Path("tasks.config.xml").read_text()


def test_conll_has_the_tokens_of_the_pipeline(output_of, model):
    assert "\n.\t39\t40\tO\n" in output_of("tag", model, "--to", "conll", stdin=TEXT.encode())


def correct_in_label_studio(path):
    (task,) = json.loads(path.read_bytes())
    first, _ = task["predictions"][0]["result"]
    corrected = {**first, "value": {**first["value"], "labels": ["symptom"]}}
    path.write_text(json.dumps([{**task, "id": 1, "annotations": [{"result": [corrected]}]}]))


def correct_in_doccano(path):
    row = json.loads(path.read_bytes())
    path.write_text(json.dumps({**row, "label": [[*row["label"][0][:2], "symptom"]]}))


def correct_in_brat(path):
    first, _ = (path / "note.ann").read_text().splitlines()
    (path / "note.ann").write_text(first.replace("problem", "symptom"))


@pytest.mark.parametrize(
    ("format", "correct"),
    [
        ("label-studio", correct_in_label_studio),
        ("doccano", correct_in_doccano),
        ("brat", correct_in_brat),
    ],
)
@pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")
def test_corrections_come_back(format, correct, output_of, model):
    Path("note.txt").write_bytes(f"😷\n{TEXT}".encode())
    output_of("tag", model, "note.txt", "--to", format, "-o", "out")
    correct(Path("out"))
    (doc,) = read("out")
    assert entities(doc) == [("chest pain", "symptom")]
