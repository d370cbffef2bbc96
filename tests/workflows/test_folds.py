"""Dealing documents to folds, and finding their groups."""

import json
import warnings
from itertools import combinations

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pipelines import gold

import spacy_picrf
from spacy_picrf.records import Record
from spacy_picrf.workflows.folds.dealing import deal
from spacy_picrf.workflows.folds.groups import read_grouped


def text(number):
    return f"This is the note with the number {number}."


def notes(count):
    return [Record(text(number)) for number in range(count)]


@given(st.lists(st.tuples(*[st.integers(0, 60)] * 3), min_size=6, max_size=20), st.integers(0, 9))
def test_documents_that_share_anything_share_a_fold(rows, seed):
    records = [Record(text(a).upper() if b % 2 else text(a), id=str(b)) for a, b, _ in rows]
    expected = [{i} for i in range(len(rows))]
    for i, j in combinations(range(len(rows)), 2):
        if any(a == b for a, b in zip(rows[i], rows[j], strict=True)):
            joined = set().union(*(each for each in expected if each & {i, j}))
            expected = [each for each in expected if not each & joined] + [joined]
    assume(len(expected) >= 3)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* must stay in one fold")
        folds = deal(records, 3, seed, [group for _, _, group in rows])
    assert sorted(folds.groups) == sorted(map(sorted, expected))
    assert sorted(i for fold in folds.held_out for i in fold) == [*range(len(rows))]
    assert all(len({folds.fold_of[i] for i in group}) == 1 for group in expected)
    for number, fold in enumerate(folds.held_out):
        assert fold
        assert sorted(fold + folds.training(number)) == [*range(len(rows))]


def test_the_seed_decides_even_folds_and_nested_shares():
    folds = deal(notes(100), 5, 1)
    assert folds == deal(notes(100), 5, 1)
    assert folds.held_out != deal(notes(100), 5, 2).held_out
    assert [*map(len, folds.held_out)] == [20] * 5
    quarter, half, whole = (set(folds.training(0, share)) for share in (0.25, 0.5, 1))
    assert quarter < half < whole
    assert (len(quarter), len(half)) == (20, 40)


def test_a_short_heading_joins_whole_documents_but_not_parts():
    parts = [Record(each, id=str(n)) for n in range(4) for each in ("Plan:", text(n))]
    assert sorted(deal(parts, 2).groups) == [[0, 1], [2, 3], [4, 5], [6, 7]]
    assert [0, 1] in deal([Record("No fever."), Record("no  fever."), *notes(4)], 2).groups


def test_too_few_groups_are_refused_and_a_huge_one_is_named():
    with pytest.raises(ValueError, match=r"has 6 documents, but .* leaves 2 groups: too few for 3"):
        deal(notes(6), 3, groups="aaabbb")
    with pytest.raises(ValueError, match="leaves 1 group: .* Check the ids and the groups"):
        deal(notes(6), 3, groups="aaaaaa")
    with pytest.raises(ValueError, match="at least 2 folds"):
        deal(notes(6), 1)
    with pytest.warns(UserWarning, match="60% of the text must stay in one fold"):
        deal(notes(10), 5, groups="aaaaaabcde")


PATIENTS = ["p1", "p2", "p1", "p3"]
ROWS = [(f"n{n}", patient, f"Fever on day {n}.") for n, patient in enumerate(PATIENTS)]
SPANS = [{"start": 0, "end": 5, "label": "sign"}]
RESULT = [{"value": {"start": 0, "end": 5, "labels": ["sign"]}}]


def as_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def as_csv(header, row):
    return header + "\n" + "".join(row.format(*each) + "\n" for each in ROWS)


FILES = {
    "spans.jsonl": as_lines({"text": t, "spans": SPANS, "who": p} for _, p, t in ROWS),
    "meta.jsonl": as_lines({"text": t, "spans": SPANS, "meta": {"who": p}} for _, p, t in ROWS),
    "tokens.jsonl": as_lines(
        {"tokens": t.split(), "ner_tags": ["B-sign", *"OOO"], "who": p} for _, p, t in ROWS
    ),
    "wrapped.jsonl": as_lines(
        {"who": p, "notes": [{"text": t, "spans": SPANS}]} for _, p, t in ROWS
    ),
    "tasks.jsonl": as_lines(
        {"id": i, "data": {"text": t, "who": p}, "annotations": [{"result": RESULT}]}
        for i, p, t in ROWS
    ),
    "documents.csv": as_csv("id,who,text,spans", "{},{},{},\"[[0, 5, 'sign']]\""),
    "entities.csv": as_csv("id,who,text,start,end,label", "{},{},{},0,5,sign"),
    "named.csv": as_csv("id,who,start,end,label", "{},{},0,5,sign"),
    "tags.csv": as_csv("id,who,tokens,ner_tags", "{},{},{},B-sign O O O"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_field_or_column_gives_the_groups(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    for id, _, content in ROWS:
        (tmp_path / f"{id}.txt").write_text(content)
    field = "meta.who" if name == "meta.jsonl" else "who"
    assert read_grouped(spacy_picrf.read(tmp_path / name), field)[1] == PATIENTS


def test_a_text_of_two_patients_joins_them(tmp_path):
    rows = [("a", 0), ("b", 0), ("a", 1), ("b", 2), ("c", 3), ("d", 4)]
    lines = [f"{patient},{text(number)},0,4,word\n" for patient, number in rows]
    (tmp_path / "a.csv").write_text("who,text,start,end,label\n" + "".join(lines))
    with pytest.warns(spacy_picrf.CorpusWarning, match="repeated entities"):
        records, groups = read_grouped(spacy_picrf.read(tmp_path / "a.csv"), "who")
    assert sorted(deal(records, 2, groups=groups).groups) == [[0, 1, 2], [3], [4]]


def test_a_pattern_reads_the_ids_or_else_the_paths(tmp_path):
    for id, patient, content in ROWS:
        (tmp_path / patient).mkdir(exist_ok=True)
        (tmp_path / patient / f"{patient}_{id}.txt").write_text(content)
        (tmp_path / patient / f"{patient}_{id}.ann").write_text("T1\tsign 0 5\tFever\n")
    for pattern in ("^(.+)_", "^(.+)/"):
        _, groups = read_grouped(spacy_picrf.read(tmp_path), pattern)
        assert groups == [(patient,) for patient in sorted(PATIENTS)]
    with pytest.raises(ValueError, match=r"Document 3 \(id '.*p2_n1'\), like 1 more, has no id"):
        read_grouped(spacy_picrf.read(tmp_path), "(p1)_")


def test_docs_take_a_list_a_function_or_their_user_data():
    docs = gold([content for _, _, content in ROWS])
    for doc, patient in zip(docs, PATIENTS, strict=True):
        doc.user_data["who"] = patient
    for group in (PATIENTS, "who", lambda doc: doc.user_data["who"]):
        assert read_grouped(iter(docs), group)[1] == PATIENTS


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("who", "Document 2 has no 'who'"),
        ("whom", "No document has the field or column 'whom'"),
        ("(p", "no pattern either"),
        ("(p)_", "matches no document's id or file name"),
        (["a"], "1 values for 2 documents"),
        (["a", float("nan")], "Document 2 has no group"),
        (lambda doc: None, "Document 1, like 1 more, has no group"),
    ],
)
def test_a_missing_group_is_refused(group, message, tmp_path):
    rows = [{"text": "Fever now", "spans": SPANS, "who": who} for who in (0, " ")]
    (tmp_path / "a.jsonl").write_text(as_lines(rows))
    with pytest.raises(ValueError, match=message):
        read_grouped(spacy_picrf.read(tmp_path / "a.jsonl"), group)
