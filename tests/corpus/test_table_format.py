import csv
import io
import json

import pytest

from spacy_picrf import CorpusError, read

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")

ONE, TWO = "Gave aspirin for chest pain.", "Has a rash, no fever."
FOUND = [("aspirin", "Drug"), ("chest pain", "Sign"), ("rash", "Sign")]
# The rows of the first text are not together.
ROWS = [
    ("n1", ONE, 5, 12, *FOUND[0]),
    ("n2", TWO, 6, 10, *FOUND[2]),
    ("n1", ONE, 17, 27, *FOUND[1]),
]
SPANS = [[(5, 12, "Drug"), (17, 27, "Sign")], [(6, 10, "Sign")]]
WORDS = [["Gave", "aspirin", "for", "chest", "pain"], ["Has", "a", "rash"]]
TAGS = [["O", "B-Drug", "O", "B-Sign", "I-Sign"], ["O", "O", "B-Sign"]]
FILES = {"n1.txt": ONE, "n2.txt": TWO}
NOTES = [["note_id", "ward", "body"], ["n1", "A 1", ONE], ["n2", "B 2", TWO], ["n3", "", "Well."]]


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_xlsx(rows, **more_sheets):
    book, content = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for name, own in {"first": rows, **more_sheets}.items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append([str(cell) if isinstance(cell, list) else cell for cell in row])
    book.save(content)
    return content.getvalue()


def as_parquet(rows):
    arrow, content = pytest.importorskip("pyarrow"), io.BytesIO()
    table = arrow.Table.from_pylist(objects(rows))
    pytest.importorskip("pyarrow.parquet").write_table(table, content)
    return content.getvalue()


def objects(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_jsonl(rows):
    return "".join(json.dumps(each) + "\n" for each in objects(rows))


def entities(header, make_row):
    return [header.split()] * bool(header) + [make_row(*row) for row in ROWS]


WRITERS = {
    "csv": as_csv,
    "tsv": lambda rows: as_csv(rows, "\t"),
    "xlsx": as_xlsx,
    "parquet": as_parquet,
    "jsonl": as_jsonl,
    "json": lambda rows: json.dumps(objects(rows), indent=1),
}
TAGGED = entities(
    "id start end label text confidence", lambda n, t, s, e, q, y: [n, s, e, y, q, 0.9]
)
SHAPES = {
    "tagged": TAGGED,
    "own texts": entities("doc_id text start end label", lambda n, t, s, e, q, y: [n, t, s, e, y]),
    "numbered entities": entities(
        "id sentence entity begin end type", lambda n, t, s, e, q, y: [s, t, q, s, e, y]
    ),
    "unknown names": entities("a b c d e", lambda n, t, s, e, q, y: [n, y, s, e, q]),
    "inclusive": entities(
        "file off0 off1 span label", lambda n, t, s, e, q, y: [n, s, e - 1, q, y]
    ),
    "inclusive without quotes": entities(
        "text start end label", lambda n, t, s, e, q, y: [t, s, e - 1, y]
    ),
    "inclusive without quotes or texts": entities(
        "file start end label", lambda n, t, s, e, q, y: [n, s, e - 1, y]
    ),
    "inclusive from 1": entities(
        "file start end span label", lambda n, t, s, e, q, y: [n, s + 1, e, q, y]
    ),
    "lists of labels": entities(
        "id start end labels text annotation_id",
        lambda n, t, s, e, q, y: [n, s, e, [y], q, 100 - s],
    ),
    "ranges": entities("file spans label", lambda n, t, s, e, q, y: [f"{n}.txt", f"{s}-{e}", y]),
    "python spans": [["text", "entities"], [ONE, str(SPANS[0])], [TWO, str(SPANS[1])]],
    "json spans": [["text", "label"], [ONE, json.dumps(SPANS[0])], [TWO, json.dumps(SPANS[1])]],
    "lists": [["words", "bio"], *zip(WORDS, TAGS, strict=True)],
    "numpy lists": [
        ["tokens", "ner_tags"],
        *([str(cell).replace(",", "") for cell in row] for row in zip(WORDS, TAGS, strict=True)),
    ],
    "joined lists": [
        ["sentence", "word_labels"],
        *([" ".join(words), ",".join(tags)] for words, tags in zip(WORDS, TAGS, strict=True)),
    ],
    "tokens": [
        ["note_id", "word", "start", "end", "tag"],
        *(
            [f"n{index}", word, 0, len(word), tag]
            for index in (0, 1)
            for word, tag in zip(WORDS[index], TAGS[index], strict=True)
        ),
    ],
}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_reads_the_same(load_files, shape, suffix):
    loaded = load_files({f"a.{suffix}": WRITERS[suffix](SHAPES[shape]), **FILES})
    assert (loaded.mentions, len(loaded.records)) == (FOUND, 2)
    as_in_csv = load_files({"a.csv": as_csv(SHAPES[shape])})
    assert (loaded.records, loaded.changes) == (as_in_csv.records, as_in_csv.changes)


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(
    ("shape", "column", "value"), [("tokens", 4, "Drug?"), ("tagged", 1, "x")], ids=["tag", "start"]
)
def test_an_error_names_the_row(load_files, suffix, shape, column, value):
    rows = [list(map(str, row)) for row in SHAPES[shape]]
    rows[3][column] = value
    place = {"jsonl": "line 3", "json": "row 3"}.get(suffix, "line 4")
    with pytest.raises(CorpusError, match=f"a.{suffix}, {place}: "):
        load_files({f"a.{suffix}": WRITERS[suffix](rows), **FILES})


def test_a_blank_line_of_json_ends_a_sentence(load_file):
    sentences = [
        [["word", "tag"], *zip(*each, strict=True)] for each in zip(WORDS, TAGS, strict=True)
    ]
    loaded = load_file("\n".join(map(as_jsonl, sentences)))
    assert (loaded.mentions, len(loaded.records)) == (FOUND, 2)


@pytest.mark.parametrize("spans", [[], SPANS[0]])
def test_a_document_with_offsets_of_its_own_is_no_entity(load_file, spans):
    loaded = load_file(json.dumps({"text": ONE, "start": 0, "end": len(ONE), "spans": spans}))
    assert (loaded.mentions, len(loaded.records)) == (FOUND[: len(spans)], 1)


def test_json_without_labels_is_not_read_as_tokens(load_file):
    with pytest.raises(CorpusError, match="no row up to this last one is annotated"):
        load_file(as_jsonl([["text", "label"], [ONE, None], [TWO, None]]))


def test_inclusive_ends_are_found_though_line_breaks_were_miscounted(load_files):
    rows = entities("file start end span label", lambda n, t, s, e, q, y: [n, s + 2, e + 1, q, y])
    texts = {name: "\r\n\r\n" + text for name, text in FILES.items()}
    loaded = load_files({"a.csv": as_csv(rows), **texts})
    assert loaded.mentions == FOUND and loaded.changes["tables whose ends were read as inclusive"]


@pytest.mark.parametrize("texts", [FILES, {"notes.csv": as_csv(NOTES[:3])}])
@pytest.mark.parametrize("name", ["a.csv", "z.jsonl"])
def test_a_folder_does_not_call_the_texts_that_it_used_skipped(tmp_path, texts, name):
    files = {name: WRITERS[name[2:]](TAGGED), "stray.md": "Some remarks.", **texts}
    for each, content in files.items():
        (tmp_path / each).write_bytes(content.encode())
    reading = read(tmp_path)
    assert len(list(reading.records())) == 2
    assert reading.summary.describe_changes() == [
        f"unrecognised files skipped: 1 ({tmp_path / 'stray.md'})"
    ]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("named", [False, True])
def test_texts_in_another_table(load_files, tmp_path, suffix, named):
    files = {"a.csv": as_csv(TAGGED), f"notes.{suffix}": WRITERS[suffix](NOTES)}
    loaded = load_files(files, texts=tmp_path / f"notes.{suffix}" if named else None)
    assert [(record.id, record.text) for record in loaded.records] == [("n1", ONE), ("n2", TWO)]
    assert (loaded.mentions, loaded.changes) == (FOUND, {"texts without a row skipped": 1})


@pytest.mark.parametrize(
    "rows",
    [
        "7\tT1\tDrug\t5\t12\taspirin\n7\tT2\tSign\t35\t39\trash\n",
        "7\tT\t5\t12\taspirin\tDrug\n7\tA\t6\t10\trash\tSign\n",
    ],
)
def test_titles_and_abstracts_without_headers(load_files, rows):
    loaded = load_files({"entities.tsv": rows, "abstracts.tsv": f"7\t{ONE}\t{TWO}\n"})
    assert loaded.records[0].text == f"{ONE} {TWO}"
    assert (loaded.mentions, loaded.changes) == ([FOUND[0], FOUND[2]], {})


def test_a_guard_against_formulas_is_removed(load_files):
    rows = "id,start,end,label,text\n'-a,3,8,Sign,'+ve K\n007,,,,\n"
    loaded = load_files({"a.csv": rows, "notes.csv": "id,text\n-a,Is +ve K\n007,All well\n"})
    assert [record.id for record in loaded.records] == ["-a", "007"]
    assert (loaded.mentions, loaded.changes) == ([("+ve K", "Sign")], {})


def test_fields_settle_two_readings(load_files):
    rows = entities("", lambda n, t, s, e, q, y: [n, s, e, q, y, "present"])
    files = {"a.csv": as_csv(rows), **FILES}
    with pytest.raises(CorpusError, match=r"fields={'label': '5'} or fields={'label': '6'}"):
        load_files(files)
    assert load_files(files, fields={"label": "5"}).mentions == FOUND


def test_a_sheet_is_chosen(load_files):
    files = {"a.xlsx": as_xlsx(NOTES, gold=SHAPES["tokens"])}
    with pytest.raises(CorpusError, match="sheet='first'"):
        load_files(files)
    with pytest.raises(CorpusError, match="table without annotation"):
        load_files(files, sheet="first")
    assert load_files(files, sheet="gold").mentions == FOUND


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": as_csv(TAGGED)}, "line 2: the text 'n1' is not in .*texts="),
        ({"a.csv": as_csv(TAGGED), "b.csv": as_csv(NOTES[:2])}, "line 3: the text 'n2' is not in"),
        (
            {"a.csv": as_csv(TAGGED) + "n1,x,3,Drug,Gav,1\n", **FILES},
            "line 5: 'x 3' is not a start",
        ),
        ({"a.csv": as_csv([*SHAPES["json spans"], [ONE, "[[5, 1"]])}, "line 4: .*neither JSON"),
        (
            {"a.csv": as_csv([["tokens", "gold", "guess"], [WORDS[0], TAGS[0], TAGS[0]]])},
            "fields={'label': 'gold'} or fields={'label': 'guess'}",
        ),
    ],
)
def test_errors_give_the_place_and_the_remedy(load_files, files, message):
    with pytest.raises(CorpusError, match=message):
        load_files(files)


def test_a_row_of_spaces_is_blank(load_file):
    assert load_file(as_csv([*SHAPES["own texts"], ["  "]])).changes == {}
    assert load_file(as_csv([*SHAPES["json spans"], ["  "]])).changes == {}


def test_a_text_with_spans_beside_tokens_keeps_its_spacing(load_files):
    spans = [{"start": 4, "end": 8, "text": "rash", "label": "Sign"}]
    content = (
        "text,tokens,tags,entities\n"
        f"""New rash.,"{["New", "rash", "."]}","{["O", "B-Sign", "O"]}","{spans}"\n"""
        f"""Well.,"{["Well", "."]}","{["O", "O"]}",[]\n"""
    )
    loaded = load_files({"a.csv": content})
    assert [record.text for record in loaded.records] == ["New rash.", "Well."]
    assert loaded.mentions == [("rash", "Sign")]


@pytest.mark.parametrize(
    ("second", "is_reported"),
    [
        ("Took aspirin\xa0for chest pain.", True),
        ("Took aspirin fur chest pain.", True),
        ("Took aspirin for chest pain.", False),
        ("Denies fever and chest pain.", False),
    ],
)
def test_nearly_equal_texts_of_one_id_are_reported(second, is_reported, load_files, recwarn):
    rows = f"n1,Took aspirin for chest pain.,5,12,Drug\nn1,{second},17,27,Sign\n"
    loaded = load_files({"a.csv": f"id,text,start,end,label\n{rows}"})
    assert ("nearly equal texts read as separate documents" in loaded.changes) == is_reported
    assert loaded.mentions == [("aspirin", "Drug"), ("chest pain", "Sign")]
