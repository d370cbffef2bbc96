import json

import pytest

from spacy_picrf.corpus import CorpusError

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

TEXT = "Gave 😀 aspirin"
SPAN = {"start": 7, "end": 14, "label": "drug"}
# Label Studio counts as a browser does, so the emoji takes two places.
VALUE = {"start": 8, "end": 15, "text": "aspirin", "labels": ["drug"]}
RESULT = {"type": "labels", "value": VALUE}
ROWS = {
    "Prodigy": {"text": TEXT, "spans": [SPAN], "tokens": [{}], "answer": "accept"},
    "tag": {"text": TEXT, "spans": [{**SPAN, "text": "aspirin", "confidence": 0.9}]},
    "doccano": {"text": TEXT, "label": [[7, 14, "drug"]]},
    "old doccano": {"data": TEXT, "labels": [[7.0, "14", "drug"]]},
    "doccano with relations": {
        "text": TEXT,
        "entities": [{"start_offset": 7, "end_offset": 14, "label": "drug"}],
    },
    "Label Studio": {"data": {"note": TEXT}, "annotations": [{"result": [RESULT]}]},
    "JSON-MIN": {"text": TEXT, "label": [VALUE], "annotation_id": 1},
    "tag names": {"tokens": TEXT.split(), "ner_tags": ["O", "O", "b-drug"]},
    "tag numbers": {"tokens": TEXT.split(), "ner_tags": [0, 0, 1]},
}


def lines(*rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


@pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
@pytest.mark.parametrize(
    "write",
    [
        lambda rows: lines(*rows),
        json.dumps,
        lambda rows: json.dumps(rows, indent=2, ensure_ascii=False).encode("utf-16"),
    ],
    ids=["lines", "array", "indented UTF-16"],
)
def test_each_tools_rows(load_file, row, write):
    loaded = load_file(write([{"id": 5, **row}, row]), tag_names=["O", "B-drug"])
    assert [(record.id, record.text) for record in loaded.records] == [("5", TEXT), (None, TEXT)]
    assert loaded.mentions == [("aspirin", "drug")] * 2


def test_rows_may_end_anywhere_in_a_block(load_file):
    rows = [{"text": "é😀" * size, "spans": [], "seen": False} for size in (*range(600), 50_000)]
    assert [record.text for record in load_file(json.dumps(rows)).records] == [
        row["text"] for row in rows
    ]


def test_only_accepted_answers_are_read(load_file):
    rows = [{"text": answer, "answer": answer} for answer in ("reject", "accept", "ignore")]
    loaded = load_file(lines(*rows, {"text": "never shown"}))
    assert [record.text for record in loaded.records] == ["accept"]
    assert loaded.changes == {
        "rows that were not accepted skipped": 2,
        "rows without annotation skipped": 1,
    }


@pytest.mark.parametrize(
    ("row", "unknown"),
    [
        ({**ROWS["Prodigy"], "_view_id": "ner"}, (0, 7)),
        ({"text": TEXT, "label": [[0, 4, ""]]}, (0, 4)),
        ({"tokens": ["a", "b", "c", "d"], "ner_tags": ["", None, -100, "O"]}, (0, 5)),
    ],
)
def test_unknown_stretches(load_file, row, unknown):
    assert load_file(lines(row)).records[0].unknown == [unknown]


def test_label_studio_prefers_the_ground_truth(load_file):
    cancelled = {"result": [], "was_cancelled": True}
    truth = {"result": [RESULT, {"type": "choices"}], "ground_truth": True}
    tasks = [
        {"data": {"text": TEXT, "ward": "3"}, "annotations": annotations}
        for annotations in ([cancelled, {"result": []}, truth], [cancelled])
    ]
    loaded = load_file(json.dumps(tasks))
    assert (len(loaded.records), loaded.mentions) == (1, [("aspirin", "drug")])
    assert loaded.changes["annotators' versions skipped for the agreed one"] == 1
    assert loaded.changes["results other than labels skipped"] == 1
    assert (
        loaded.summary.changes["rows without annotation skipped"]
        .examples[0]
        .place.endswith("line 1, row 2")
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('{"text": "a" "spans": []}', "not valid JSON .*delimiter"),
        ('{"text": "a', "not valid JSON"),
        ("a title", "'a title' is not a JSON object"),
        ("[", "never closed"),
        ('{"tokens": [], "spans": []}', "'text' is missing"),
        ('{"text": "\\ud83d", "spans": []}', "surrogate"),
        ('{"text": "a", "label": ["positive"]}', "'positive' in 'label' is not a span"),
        ('{"text": "a", "label": [["x", 1, "y"]]}', "'start' is 'x'"),
        ('{"text": "a", "label": [[0, 2, "y"]]}', "offsets '0 2'"),
        ('{"text": "a", "spans": [{"start": 0, "end": 1}]}', "no 'label'"),
        ('{"tokens": ["a"], "ner_tags": []}', "1 tokens but 0 ner_tags"),
        ('{"tokens": ["a"], "ner_tags": [1]}', "tag_names="),
        ('{"tokens": ["a"], "ner_tags": ["drug"]}', "'drug' is not a tag"),
    ],
)
def test_errors_give_their_place(load_file, row, message):
    with pytest.raises(CorpusError, match=f"corpus, line 2: .*{message}"):
        load_file(lines(ROWS["doccano"]) + row)


def test_raw_text_is_not_taken_for_text_without_entities(load_file):
    with pytest.raises(CorpusError, match="no row .* is annotated"):
        load_file(lines({"text": "a"}))


def test_a_stray_first_line_is_named(load_file):
    with pytest.raises(CorpusError, match="line 1: '// export' is not a JSON object"):
        load_file("// export\n" + lines(ROWS["doccano"]))
