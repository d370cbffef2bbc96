"""One text is one document, however many people annotated it."""

import csv
import io
import json

import pytest

from spacy_picrf.corpus import CorpusError, read

TEXT = "She takes warfarin for atrial fibrillation."
DRUG, PROBLEM, SHORT = [10, 18, "Drug"], [23, 42, "Problem"], [30, 42, "Problem"]
ANA, BEN = [DRUG, PROBLEM], [DRUG, SHORT]
FURTHER = "further annotators' versions skipped"

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")


def lines(*rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def spans(marked, **more):
    return [{"start": start, "end": end, "label": label, **more} for start, end, label in marked]


def results(marked):
    return [{"start": start, "end": end, "labels": [label]} for start, end, label in marked]


def ann(marked):
    return "".join(f"T{a}\t{label} {a} {b}\t{TEXT[a:b]}\n" for a, b, label in marked)


def table(header, *rows):
    csv.writer(text := io.StringIO()).writerows([header.split(), *rows])
    return text.getvalue()


def conll(*sentences):
    return "".join("".join(f"{w}\tO\n" for w in each.split()) + "x\tB-a\n\n" for each in sentences)


BOTH = {"ana": ANA, "ben": BEN}
MINIMAL = [
    {"text": TEXT, "id": 1, "label": results(marked), "annotator": name, "annotation_id": number}
    for number, (name, marked) in enumerate(BOTH.items(), 1)
]
ANNOTATIONS = [
    {"id": 1, "completed_by": {"email": name}, "result": [{"value": v} for v in results(marked)]}
    for name, marked in BOTH.items()
]
EXPORTS = {
    "doccano": {
        f"{name}.jsonl": lines({"id": 1, "text": TEXT, "label": marked})
        for name, marked in {"admin": [], **BOTH}.items()
    },
    "brat": {f"{name}/n1.txt": TEXT for name in BOTH}
    | {f"{name}/n1.ann": ann(marked) for name, marked in BOTH.items()},
    "Label Studio": {
        "a.json": json.dumps([{"id": 1, "data": {"text": TEXT}, "annotations": ANNOTATIONS}])
    },
    "JSON-MIN": {"a.json": json.dumps(MINIMAL)},
    "Label Studio's CSV": {
        "a.csv": table(
            "text id label annotator annotation_id",
            *([*(row | {"label": json.dumps(row["label"])}).values()] for row in MINIMAL),
        )
    },
    "Prodigy": {
        "a.jsonl": lines(
            *(
                {"text": TEXT, "spans": spans(marked), "answer": "accept", "_annotator_id": name}
                for name, marked in BOTH.items()
            )
        )
    },
    "signed lists": {
        "a.jsonl": lines(
            {"text": TEXT, "responses": [{"user": n, "spans": spans(m)} for n, m in BOTH.items()]}
        )
    },
    "signed spans": {
        "a.jsonl": lines({"text": TEXT, "spans": spans(ANA, user="ana") + spans(BEN, user="ben")})
    },
    "entity rows": {
        "a.csv": table(
            "id text start end label annotator",
            *(["n1", TEXT, *span, name] for name, marked in BOTH.items() for span in marked),
        )
    },
}


@pytest.fixture
def load(tmp_path):
    def load(files, **options):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode())
        reading = read(tmp_path if len(files) > 1 else tmp_path / next(iter(files)), **options)
        return list(reading.records()), reading.summary

    return load


def marked_in(records):
    return [[list(span) for span in record.entities] for record in records]


@pytest.mark.parametrize("tool", EXPORTS)
@pytest.mark.parametrize(("annotator", "expected"), [(None, ANA), ("ben", BEN)])
def test_one_version_is_taken_and_compared(load, tool, annotator, expected):
    records, summary = load(EXPORTS[tool], annotator=annotator)
    assert marked_in(records) == [expected]
    assert list(records[0].versions) == (["ben", "ana"] if annotator else ["ana", "ben"])
    assert summary.changes[FURTHER].count == 1
    assert "  ana and ben: 50.0 on 1 document\n    Drug: 100.0\n    Problem: 0.0" in str(summary)


@pytest.mark.parametrize("name", ["gold", "Curated", "consensus"])
def test_a_curated_version_wins(load, name):
    files = EXPORTS["brat"] | {f"{name}/n1.txt": TEXT, f"{name}/n1.ann": ann([DRUG])}
    records, summary = load(files, annotator="ben")
    assert marked_in(records) == [[DRUG]] and not records[0].versions
    assert list(summary.agreement.pairs) == [("ana", "ben")]


def test_each_text_comes_from_whoever_touched_it(load):
    rows = {"a": [ANA, [], []], "b": [[], BEN, []]}
    files = {
        f"{name}.jsonl": lines(*({"id": i, "text": TEXT, "label": m} for i, m in enumerate(own)))
        for name, own in rows.items()
    }
    records, summary = load(files, annotator="b")
    assert marked_in(records) == [ANA, BEN, []]
    assert summary.changes["untouched copies skipped"].count == 3
    assert summary.changes["documents that b did not annotate read from another"].count == 1
    assert not summary.agreement.pairs


def test_one_user_may_annotate_twice(load):
    records, _ = load({"a.json": json.dumps([row | {"annotator": 1} for row in MINIMAL])})
    assert marked_in(records) == [ANA] and list(records[0].versions) == ["1", "1 (2)"]


def test_people_whose_spans_do_not_overlap_shared_the_work(load):
    row = {"text": TEXT, "spans": spans([DRUG], user=1) + spans([PROBLEM], user=2)}
    assert marked_in(load({"a.jsonl": lines(row)})[0]) == [ANA]


def test_a_sentence_that_recurs_is_no_copy(load):
    files = {"a.iob": conll("No fever", "A cough", "No fever"), "b.iob": conll("No fever", "Rash")}
    records, summary = load(files)
    assert len(records) == 5 and not summary.changes


def test_files_of_the_same_sentences_are_copies(load):
    content = conll("No fever", "A cough", "No fever")
    records, summary = load({"a.iob": content, "b.iob": content})
    assert len(records) == 3 and summary.agreement.pairs["a", "b"].f1() == 1


def test_versions_are_compared_whatever_their_spacing(load):
    spaced = {"id": 1, "text": f"\n {TEXT}", "label": [[a + 2, b + 2, c] for a, b, c in ANA]}
    _, summary = load({"a.jsonl": lines(spaced), "b.jsonl": EXPORTS["doccano"]["ana.jsonl"]})
    assert summary.agreement.pairs["a", "b"].f1() == 1


def test_labels_are_chosen_in_every_version_and_counted_in_one(load):
    _, summary = load(EXPORTS["brat"], labels=["Drug"])
    assert summary.agreement.pairs["ana", "ben"].f1() == 1 and summary.left_out == {"Problem": 1}


def test_an_unknown_annotator_is_refused(load):
    with pytest.raises(CorpusError, match=r"annotator 'zoe'.*'ana', 'ben'"):
        load(EXPORTS["brat"], annotator="zoe")


def test_yes_or_no_answers_teach_nothing_of_the_rest(load):
    rows = [{"text": TEXT, "spans": spans([s], rank=0, score=0.6), "answer": "accept"} for s in ANA]
    records, _ = load({"a.jsonl": lines(*rows)})
    assert marked_in(records) == [ANA] and records[0].unknown == [(0, 10), (18, 23), (42, 43)]


@pytest.mark.parametrize("name", ["note_17", "note.txt"])
def test_a_backup_of_inception_gives_each_document_once(load, name):
    tsv = "#FORMAT=WebAnno TSV 3.3\n#T_SP=a.Span|label\n#Text=pain\n1-1\t0-4\tpain\t"
    files = {
        "exportedproject.json": "{}",
        "event.log": lines({"text": "pain", "annotator": "ana", "spans": spans([[0, 4, "Log"]])}),
        f"annotation/{name}/ana.tsv": tsv + "Draft",
        f"curation/{name}/CURATION_USER.tsv": tsv + "Agreed",
    }
    assert marked_in(load(files)[0]) == [[[0, 4, "Agreed"]]]


def test_a_pipeline_among_the_data_is_not_read(load):
    files = {"a.iob": conll("A cough"), "m/config.cfg": "", "m/meta.json": "{}", "m/x": conll("y")}
    assert len(load(files)[0]) == 1


def test_a_manual_annotation_of_prodigy_is_whole(load):
    row = {"text": TEXT, "spans": spans(ANA, answer="accept"), "answer": "accept"}
    records, _ = load({"a.jsonl": lines(row | {"tokens": [{"text": "She", "start": 0, "end": 3}]})})
    assert marked_in(records) == [ANA] and not records[0].unknown


def test_a_signed_list_may_be_empty(load):
    lists = [{"annotator": "ana", "spans": spans(ANA)}, {"annotator": "ben", "spans": []}]
    records, summary = load({"a.jsonl": lines({"text": TEXT, "by": lists})}, annotator="ben")
    assert marked_in(records) == [[]] and summary.agreement.pairs["ana", "ben"].f1() == 0


def test_one_overlap_shows_that_all_signed_spans_are_versions(load):
    apart = {"id": 1, "text": TEXT, "spans": spans([DRUG], user=1) + spans([PROBLEM], user=2)}
    rivals = {"id": 2, "text": TEXT, "spans": spans(BEN, user=2) + spans(ANA, user=1)}
    assert marked_in(load({"a.jsonl": lines(apart, rivals)})[0]) == [[DRUG], ANA]


def test_files_that_number_their_own_sentences_have_no_copies(load):
    files = {
        f"{note}.jsonl": lines(*({"id": i, "text": t, "label": []} for i, t in enumerate(texts, 1)))
        for note, texts in {"a": ["No fever", "Cough"], "b": ["No fever", "Rash"]}.items()
    }
    assert len(load(files)[0]) == 4


def test_a_parallel_file_may_have_ids_of_its_own(load):
    files = {
        f"{name}.jsonl": lines(
            *({"id": at + i, "text": TEXT + "!" * i, "label": ANA} for i in (1, 2))
        )
        for name, at in {"a": 0, "b": 0, "c": 10}.items()
    }
    assert [list(each.versions) for each in load(files)[0]] == [["a", "b", "c"]] * 2


def test_a_file_for_each_label_gives_whole_documents(load):
    files = {
        f"{span[2]}.jsonl": lines(*({"id": i, "text": TEXT, "label": [span]} for i in range(10)))
        for span in ANA
    }
    assert marked_in(load(files)[0]) == [ANA] * 10


def test_a_text_that_recurs_with_other_spans_is_reported(load):
    records, summary = load({"a.jsonl": lines(*({"text": TEXT, "label": m} for m in (ANA, BEN)))})
    assert len(records) == 2 and list(summary.changes) == ["texts read again with other spans"]
