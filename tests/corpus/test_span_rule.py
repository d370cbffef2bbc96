"""The rule for difficult spans, and the choice of labels that precedes it."""

import json
from itertools import pairwise

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin

from spacy_picrf.corpus import CorpusError, CorpusWarning, read
from spacy_picrf.corpus.examples import ExampleReader
from spacy_picrf.records import Entity
from spacy_picrf.records.overlaps import find_losers

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

TEXT = "left and right arm\npain (mild)"
NESTED = json.dumps({"text": TEXT, "label": [[9, 23, "sign"], [15, 18, "part"], [25, 29, "grade"]]})


@pytest.mark.parametrize(
    ("spans", "kept", "change"),
    [
        (["x 9 14", "x 9 18"], ["right arm"], "overlapped entities set aside"),
        (["x 0 4", "x 0 4"], ["left"], "repeated entities dropped"),
        (["x 0 4;15 18\tleft arm"], ["left", "arm"], "discontinuous entities split"),
        (["x 4 9"], ["and"], "entities trimmed of whitespace"),
        (["x 4 5"], [], "blank entities dropped"),
        (["x 9 12"], ["rig"], "entities kept though they cut a word"),
        (["x 12 17\tright"], ["right"], "entities moved to their quoted text"),
        (["x 19 30\tPain mild"], ["pain (mild)"], "entities kept though quoted inexactly"),
        (["x 0 4\tknee"], [], "entities dropped as their quote is not there"),
        ([" 0 4"], [], "unlabelled spans taken as unknown"),
    ],
)
def test_each_case_is_counted_with_its_place(load_files, spans, kept, change):
    ann = "".join(f"T{number}\t{span}\n" for number, span in enumerate(spans))
    loaded = load_files({"a.ann": ann, "a.txt": TEXT})
    assert [text for text, _ in loaded.mentions] == kept
    assert loaded.changes == {change: 1}
    assert "a.ann, line " in loaded.summary.changes[change].examples[0].place


def test_fragments_with_only_whitespace_between_them_are_one_entity(load_files):
    loaded = load_files({"a.ann": "T1\tx 15 18;19 23\tarm pain\n", "a.txt": TEXT})
    assert (loaded.mentions, loaded.changes) == ([("arm\npain", "x")], {})


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 8)), max_size=12))
def test_a_span_loses_only_to_a_winner_at_least_as_long(extents):
    ranges = [range(start, start + length) for start, length in extents]
    losers = find_losers([(span.start, span.stop) for span in ranges])
    winners = [span for index, span in enumerate(ranges) if index not in losers]
    winners.sort(key=min)
    assert all(left.stop <= right.start for left, right in pairwise(winners))
    for loser in (ranges[index] for index in losers):
        assert any(set(span) & set(loser) and len(span) >= len(loser) for span in winners)


def test_the_loser_of_an_overlap_reaches_the_doc(tmp_path):
    (tmp_path / "a").write_text(NESTED)
    with pytest.warns(CorpusWarning, match="set aside: 1 .*line 1: 'arm'"):
        [doc] = read(tmp_path / "a")
    assert [(span.text, span.label_) for span in doc.spans["nested"]] == [("arm", "part")]


@pytest.fixture(params=["json", "spacy"])
def nested(request, tmp_path):
    path = tmp_path / "source"
    path.write_text(NESTED)
    return NESTED if request.param == "json" else DocBin(docs=read(path)).to_bytes()


@pytest.mark.parametrize(
    ("options", "labels", "lost", "left_out"),
    [
        ({"labels": ["part"]}, ["part"], [], {"sign": 1, "grade": 1}),
        ({"labels": "grade"}, ["grade"], [], {"sign": 1, "part": 1}),
        ({"drop": {"sign"}}, ["part", "grade"], [], {"sign": 1}),
        ({"labels": {"sign": "a", "part": "a"}}, ["a"], [Entity(15, 18, "a")], {"grade": 1}),
        ({"labels": {"*": "a"}, "drop": ["sign"]}, ["a", "a"], [], {"sign": 1}),
        ({"labels": {"sign": "a", "*": "*"}}, ["a", "grade"], [Entity(15, 18, "part")], {}),
    ],
)
def test_labels_are_chosen_before_overlaps(load_file, nested, options, labels, lost, left_out):
    loaded = load_file(nested, **options)
    assert [label for _, label in loaded.mentions] == labels
    assert (loaded.records[0].spans.get("nested", []), loaded.records[0].unknown) == (lost, [])
    assert loaded.summary.left_out == left_out


def test_choosing_labels_keeps_the_rest_of_a_doc(tmp_path):
    nlp = spacy.blank("en")
    doc = Doc(nlp.vocab, words=["a", "b", "c"], ents=["B-x", "B-y", None], lemmas=["A", "B", "C"])
    doc.spans["sc"] = list(doc.ents)
    DocBin(docs=[doc]).to_disk(tmp_path / "a.spacy")
    [doc] = read(tmp_path / "a.spacy", nlp, labels={"x": "z"})
    tokens = [(token.ent_iob_, token.ent_type_, token.lemma_) for token in doc]
    assert tokens == [("B", "z", "A"), ("O", "", "B"), ("", "", "C")]
    assert [span.label_ for span in doc.spans["sc"]] == ["z"]


def test_a_misspelt_label_is_reported(load_file):
    loaded = load_file("a\tB-x\nb\tB-y\n", labels=["x", "Y"])
    assert (loaded.mentions, loaded.changes) == ([("a", "x")], {"labels named but never found": 1})
    assert "entities left out by label: y 1" in str(loaded.summary)


def test_examples_take_the_same_options(tmp_path):
    (tmp_path / "a").write_text('{"tokens": ["a", "b"], "ner_tags": [1, 2]}')
    reader = ExampleReader(
        tmp_path / "a", labels={"*": "z"}, drop="y", tag_names=["O", "B-x", "B-y"]
    )
    [example] = reader(spacy.blank("en"))
    assert example.get_aligned_ner() == ["U-z", "O"]


@pytest.mark.parametrize(
    "options", [{"labels": []}, {"labels": {"x": ""}}, {"drop": [1]}, {"tag_names": "O,B-x"}]
)
def test_wrong_options_are_named(load_file, options):
    with pytest.raises(CorpusError, match=f"^{next(iter(options))}"):
        load_file(NESTED, **options)
