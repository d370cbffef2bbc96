import csv
import json

import pytest
from pipelines import NOTES, record

from spacy_picrf.reports.audit import check_output, write_rows

MARKUP = "=1+1 <script>&"
SPAN = {"start": 100, "end": 108, "label": "<b>", "text": MARKUP[:8]}
ROW = {
    "id": "@<i>",
    "document": 1,
    "start": 100,
    "end": 108,
    "kind": "wrong boundaries",
    "annotation": [SPAN],
    "suggestion": [SPAN | {"start": 105, "end": 113, "text": "<script>"}],
    "score": 0.5,
    "context": MARKUP,
    "context_start": 100,
    "elsewhere": "2 <b>",
    "annotators": {},
    "favoured": [],
}


@pytest.fixture
def data(tmp_path):
    notes = [f"Day {day}. " + " ".join(NOTES) for day in range(8)]
    notes[5] = notes[5].replace("[aspirin|drug]", "aspirin")
    lines = [
        json.dumps({"id": f"n{i}", "text": each.text, "label": each.entities}) + "\n"
        for i, each in enumerate(map(record, notes))
    ]
    (path := tmp_path / "corpus" / "notes.jsonl").parent.mkdir()
    path.write_text("".join(lines))
    return path


def test_audit_points_into_the_file(output_of, data, tmp_path):
    before = data.read_text()
    printed = output_of("audit", data, "-o", "out.jsonl", "--folds", 2)
    assert printed == "Saved out.jsonl (suspects: 1, missed: 1)\n"
    row = json.loads((tmp_path / "out.jsonl").read_text())
    document = json.loads(before.splitlines()[row["document"] - 1])
    assert row["id"] == document["id"] == "n5"
    assert document["text"][row["start"] : row["end"]] == "aspirin"
    assert data.read_text() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("corpus/notes.jsonl -o corpus/../corpus/notes.jsonl", "would replace"),
        ("corpus -o corpus/new.jsonl", "is inside corpus"),
        ("corpus -o texts/new.csv --texts texts", "is inside texts"),
        ("entities.csv -o corpus/notes.jsonl", "not an earlier audit"),
        ("corpus -o out.xlsx", ".jsonl, .csv or .html"),
        ("corpus -o out.csv --folds 9", "too few for 9 folds"),
    ],
)
def test_refusals(error_of, data, arguments, message):
    assert message in error_of("audit", *arguments.split())


@pytest.mark.parametrize("rows", [[], [ROW]])
@pytest.mark.parametrize("name", ["out.jsonl", "out.CSV", "out.html"])
def test_only_an_earlier_audit_is_replaced(tmp_path, name, rows):
    write_rows(rows, path := tmp_path / name)
    check_output(path)
    path.write_text("id,text\n")
    with pytest.raises(ValueError, match="not an earlier audit"):
        check_output(path)


def test_a_page_of_tagged_texts_is_no_earlier_audit(error_of, output_of, model, data):
    output_of("tag", model, "-o", "out.html", stdin=b"Likely annotation mistakes")
    assert "not an earlier audit" in error_of("audit", data, "-o", "out.html")


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_rows([ROW], path := tmp_path / "out.csv")
    (row,) = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    assert (row["id"], row["context"]) == ("'@<i>", f"'{MARKUP}")
    assert (row["annotation"], row["suggestion"]) == ("'=1+1 <sc [<b>]", "<script> [<b>]")
    assert (row["suggested_start"], row["suggested_end"]) == ("105", "113")


def test_text_stays_text_in_the_page(tmp_path):
    write_rows([ROW], path := tmp_path / "out.html")
    page = path.read_text("utf-8")
    assert not any(tag in page for tag in ("<script", "<b>", "<i>"))
    assert "<mark>=1+1 <ins>&lt;sc</ins></mark><ins>ript&gt;</ins>&amp;" in page


@pytest.mark.parametrize("name", ["out.csv", "out.html"])
@pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")
def test_audit_says_who_said_what(name, output_of, data, tmp_path):
    row = json.loads(data.read_text().splitlines()[0])
    data.with_name("other.jsonl").write_text(json.dumps(row | {"label": row["label"][1:]}))
    assert "disagreement: 1" in output_of("audit", data.parent, "-o", name, "--folds", 2)
    assert "notes: warfarin [drug] | other: nothing" in (tmp_path / name).read_text("utf-8")
