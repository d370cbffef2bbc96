"""A corpus whose spans mostly do not fit is refused, in whichever format."""

import json

import pytest

from spacy_picrf.corpus import CorpusError

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")

LINES = ["Warfarin was given for fever.", "Metformin is stopped today.", "He has chest pain."]


def test_offsets_within_lines_are_refused(load_files):
    rows = ["0,8,Drug", "23,28,Sign", "0,9,Drug", "7,17,Sign"] * 5
    content = "File,Begin Offset,End Offset,Type\n" + "".join(f"a.txt,{row}\n" for row in rows)
    with pytest.raises(CorpusError, match=r"a\.csv, line \d+: \d+ of 20 spans .* within a line"):
        load_files({"a.csv": content, "a.txt": "\n".join(LINES * 5)})


def test_quotes_of_another_text_are_refused(load_files):
    content = "".join(f"T{i}\tDrug {i} {i + 7}\taspirin\n" for i in range(4))
    with pytest.raises(CorpusError, match=r"4 of 4 spans quote words .* another text"):
        load_files({"a.ann": content, "a.txt": LINES[0]})


def test_sound_spans_may_repeat(load_file):
    loaded = load_file(json.dumps({"text": LINES[0], "label": [[0, 8, "Drug"]] * 5}))
    assert loaded.changes == {"repeated entities dropped": 4}


def test_nested_spans_and_quoted_parts_of_words_fit(load_file):
    spans = [{"start": 0, "end": end, "label": "a"} for end in (8, 12, 18, 22, 28)]
    spans += [{"start": i, "end": i + 1, "label": "b", "text": LINES[0][i]} for i in range(8)] * 2
    assert load_file(json.dumps({"text": LINES[0], "spans": spans})).mentions


@pytest.mark.parametrize(
    "rows", [["0,0,8", "2,7,17"], ["1,0,8", "3,7,17"], ["1,0,8", "3,65,75"]], ids=str
)
def test_a_column_of_lines_is_used_where_the_offsets_need_it(load_files, rows):
    content = "File,Line,Begin Offset,End Offset,Type\n" + "".join(f"a.txt,{r},X\n" for r in rows)
    loaded = load_files({"a.csv": content, "a.txt": "\n".join(LINES)})
    assert loaded.mentions == [("Warfarin", "X"), ("chest pain", "X")]
