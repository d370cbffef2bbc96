"""Whatever is written reads back, and whatever a format cannot hold is reported."""

import io
import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pipelines import record

from spacy_picrf import read
from spacy_picrf.corpus import CorpusWarning
from spacy_picrf.corpus.writers import write
from spacy_picrf.records import Entity, Record

AWKWARD = ["-DOCSTART-", "###MEDLINE:1", "# newdoc", '"a,b"', '"', "#", "1|t|", "B-x", "O", "7"]
WORDS = st.sampled_from([*AWKWARD, "fever", "头痛", "😷", "e\u0301", "<a>", "\\n"]) | st.text(
    st.characters(categories=["L", "M", "N", "P", "S"]), min_size=1, max_size=5
)
GAPS = st.lists(st.sampled_from([" ", "\t", "\n", "\r\n", "\r", "\xa0", "\u2028"]), max_size=2).map(
    "".join
)
LABELS = st.sampled_from(["drug", "cell_type", "B-cell", "症状", "O"])


@st.composite
def corpora(draw):
    records = []
    for number in range(draw(st.integers(1, 3))):
        document = Record(draw(GAPS), id=f"{number}{draw(st.sampled_from(['', '.a', '-é']))}")
        for label in draw(st.lists(st.none() | LABELS, min_size=1, max_size=6)):
            start = len(document.text)
            document.text += draw(GAPS).join(draw(st.lists(WORDS, min_size=1, max_size=3)))
            if label:
                document.entities.append(Entity(start, len(document.text), label))
            document.text += draw(GAPS)
        records.append(document)
    return records


def round_trip(records, format):
    """The Records read back, which must need no repair, the writer's summary, and the file."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", CorpusWarning)
        path = Path(folder, "output")
        summary = write(records, path, format)
        reading = read(path, format="json" if format == "jsonl" else format)
        found = list(reading.records())
        assert set(reading.summary.changes) <= {"entities kept though they cut a word"}
        return found, summary, path.is_file() and path.read_bytes().decode()


def contents(records):
    return [(each.id, each.text, each.entities) for each in records]


def written(records, format):
    stream = io.StringIO()
    write(records, stream, format)
    return stream.getvalue()


@pytest.mark.parametrize("format", ["jsonl", "brat"])
@given(records=corpora())
def test_exact_formats_round_trip(format, records):
    found, summary, _ = round_trip(records, format)
    assert contents(found) == contents(records)
    assert set(summary.changes) <= {"labels stored under another name"}


@given(corpora())
def test_pubtator_round_trips_with_spaces_for_breaks(records):
    found, summary, _ = round_trip(records, "pubtator")
    flat = [replace(each, text=re.sub("[\t\n\r\u2028]", " ", each.text)) for each in records]
    assert contents(found) == contents(flat)
    assert bool(summary.changes) == (flat != records)


@given(corpora())
def test_conll_round_trips_but_for_spacing_which_its_offsets_give(records):
    found, summary, content = round_trip(records, "conll")
    assert summary.changes == {}
    blocks = re.split("^# newdoc id = .*\n", content, flags=re.MULTILINE)[1:]
    for original, back, block in zip(records, found, blocks, strict=True):
        rows = [line.split("\t") for line in block.split("\n") if line]
        words = [back.text[start:end] for start, end in back.tokens]
        assert words == [original.text[int(row[1]) : int(row[2])] for row in rows]
        assert "".join(words) == "".join(original.text.split())
        starts, ends = (
            {token[side]: int(row[1 + side]) for token, row in zip(back.tokens, rows, strict=True)}
            for side in (0, 1)
        )
        entities = [(starts[start], ends[end], label) for start, end, label in back.entities]
        assert (back.id, entities) == (original.id, original.entities)


def test_conll_keeps_sentences_unless_one_begins_inside_an_entity():
    document = replace(record("[St. Vitus|x] ends.\nNext"), sentence_starts=[0, 4, 15])
    assert written([document], "conll") == (
        "token\tstart\tend\ttag\n# newdoc id = 1\n"
        "St.\t0\t3\tB-x\nVitus\t4\t9\tI-x\nends.\t10\t15\tO\n\nNext\t16\t20\tO\n\n"
    )


def test_conll_reports_a_document_without_tokens():
    with pytest.warns(CorpusWarning, match=r"without a token left out: 1 \(document '2'\)"):
        assert written([Record("a"), Record(" \n")], "conll").count("newdoc") == 1


def test_a_json_line_is_one_line():
    assert (
        written([Record("é\u2028\n")], "jsonl")
        == '{"id": "1", "text": "é\\u2028\\n", "spans": []}\n'
    )


@pytest.mark.parametrize(("format", "id"), [("pubtator", "a_b,c"), ("conll", "a|b_c")])
def test_what_a_format_cannot_hold_is_replaced_and_counted(format, id):
    document = replace(record("\ufeffNo\0[fever|side effect]"), id="a|b,c")
    (back,), summary, _ = round_trip([document], format)
    ((start, end, label),) = back.entities
    assert (back.id, back.text[start:end], label) == (id, "fever", "side_effect")
    assert {kind: change.count for kind, change in summary.changes.items()} == {
        "characters written as spaces": 2,
        "labels written with underscores": 1,
        "ids written with underscores": 1,
    }


def test_brat_gives_each_document_a_file_inside_its_folder(tmp_path):
    records = [Record("text", id=id) for id in ["a", "a", "../b", "NUL", "c" * 300]]
    with pytest.warns(CorpusWarning, match="saved under another name: 3"):
        write(records, tmp_path / "out", "brat")
    names = {path.stem for path in (tmp_path / "out").glob("*.txt")}
    assert names == {"a", "2-a", "_._b", "4-NUL", "c" * 200}


def test_brat_crosses_a_line_break_in_fragments(tmp_path):
    write([record("No [chest\r\npain|problem]")], tmp_path / "out", "brat")
    assert (tmp_path / "out" / "1.ann").read_bytes() == b"T1\tproblem 3 8;10 14\tchest pain\n"
