import textwrap
from itertools import pairwise

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_picrf.text.lines import _layout_of, find_layout
from spacy_picrf.text.rules import TextRules
from spacy_picrf.text.tokens import Tokens

OURS = spacy.blank("en", config={"nlp.tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v2"}})
SPACYS = spacy.blank("en")
PROSE = (
    "The patient was admitted with community acquired pneumonia of the left lower lobe and a "
    "history of type 2 diabetes with chronic kidney disease that had been stable for years."
)


def sequences(text, nlp=OURS, version=2):
    tokens = Tokens([nlp(text)], None, TextRules(version))
    starts, ends = tokens.offsets
    return [text[starts[a] : ends[b - 1]] for a, b in pairwise(tokens.bounds)]


@pytest.mark.parametrize("nlp", [OURS, SPACYS], ids=["ours", "spacy"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n", "\u2028"])
@pytest.mark.parametrize(
    "marked",
    [
        "Problems:/\nlung cancer/\nheart disease",
        "-/ lung cancer/\n-/ heart disease/\n  •/\tgout",
        "1)/ lung cancer/\n2)/ heart disease/\n(c)/ gout",
        "E. coli/\nS. aureus",
        "lung cancer/\t2019/\nheart disease/     2020",
        "|/ lung cancer/ |/ gout/ |",
        "Diagnosis: small cell cancer of the left lung/\nAllergies: penicillin and sulfa.",
        "acute promyelocytic leukemia in remission/\nfever/\ngout",
        "Lisinopril by mouth once every morning/\nMetformin by mouth with each main meal/\n"
        "Atorvastatin by mouth at bedtime daily",
        "-/ admitted with community acquired pneumonia of the left lower\n  lobe/\n-/ gout",
        "HISTORY/\nShe came to the clinic with a history of lung\ncancer and gout.",
        "chest  pain",
    ],
)
def test_sequences(nlp, newline, marked):
    marked = marked.replace("\n", newline)
    assert sequences(marked.replace("/", ""), nlp) == [s.strip() for s in marked.split("/")]


@pytest.mark.parametrize("width", range(34, 100, 3))
def test_wrapped_prose_is_one_sequence(width):
    assert len(sequences(textwrap.fill(PROSE, width))) == 1


def test_a_wrapped_line_may_begin_like_an_item():
    text = "The patient had for many years been treated for diabetes of type\n2. She was well."
    assert sequences(text)[0].endswith("type\n2.")


def test_wrapped_chinese_is_one_sequence():
    text = "\n".join(textwrap.wrap("患者三天前无明显诱因出现咳嗽伴有发热" * 4, 20)) + "。"
    assert sequences(text, spacy.blank("zh")) == [text]


def test_the_first_rules_ignore_the_layout():
    assert sequences("- gout\n- fever\tpain", version=1) == ["- gout\n- fever\tpain"]


PIECES = [*"\n\n\t -|.:•1a", "\u200b", "Word ", "a rather long run of ordinary words ", "   "]


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=10).map("".join), max_size=4))
def test_a_doc_is_read_the_same_in_any_batch(texts):
    def read(some):
        tokens = Tokens([*OURS.pipe(some)], None, TextRules(2))
        opens = [at in tokens.bounds for at in range(len(tokens))]
        return [*zip(opens, tokens.opens_line, tokens.attached, strict=True)]

    assert read(texts) == [position for text in texts for position in read([text])]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"12.)-:#o| ", "  ", "12", "iv", "a", "gout"]), max_size=6))
def test_skipping_plain_lines_misses_no_break(parts):
    for nlp in (OURS, SPACYS):
        tokens = Tokens([nlp("".join(parts) + " lung cancer")], None, TextRules(2))
        assert (find_layout(tokens).breaks[1:-1] == _layout_of(tokens).breaks[1:-1]).all()
