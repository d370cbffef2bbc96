import copy
import random
from dataclasses import replace

import pytest
import spacy
from pipelines import NOTES, record

import spacy_picrf
from spacy_picrf.records import Entity
from spacy_picrf.workflows.auditing.beliefs import likely_spans
from spacy_picrf.workflows.auditing.ranking import rank
from spacy_picrf.workflows.auditing.usage import Unlabelled, Usage

RIGHT = "No [chest pain|problem] since [aspirin|drug] was stopped."


def rows_for(annotated, predicted=RIGHT, background=RIGHT, **options):
    """The rows for one document after twenty sound ones, given a model that finds `predicted`."""
    gold = [*map(record, [background] * 20), annotated]
    guesses = map(record, [*[background] * 20, predicted])
    return rank(gold, [dict.fromkeys(each.entities, 0.99) for each in guesses], **options)


def brief(row):
    spans = [[(s["text"], s["label"]) for s in row[key]] for key in ("annotation", "suggestion")]
    return row["kind"], row["start"], row["end"], *spans


PAIN, ASPIRIN = ("chest pain", "problem"), ("aspirin", "drug")


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("[aspirin|drug]", "aspirin", ("missed", 20, 27, [], [ASPIRIN])),
        ("|drug", "|problem", ("wrong type", 20, 27, [("aspirin", "problem")], [ASPIRIN])),
        (
            "[chest pain|problem]",
            "[chest|problem] pain",
            ("wrong boundaries", 3, 8, [("chest", "problem")], [PAIN]),
        ),
        (
            "[chest pain|problem]",
            "[chest|problem] [pain|problem]",
            ("wrong boundaries", 3, 13, [("chest", "problem"), ("pain", "problem")], [PAIN]),
        ),
        (
            "|problem] since [",
            " since ",
            ("wrong boundaries", 3, 27, [("chest pain since aspirin", "drug")], [PAIN, ASPIRIN]),
        ),
        ("stopped", "[stopped|drug]", ("spurious", 32, 39, [("stopped", "drug")], [])),
    ],
)
def test_a_mistake_gets_one_row(right, wrong, expected):
    (row,) = rows_for(record(RIGHT.replace(right, wrong)))
    assert brief(row) == expected
    assert (row["id"], row["document"], row["context"]) == ("21", 21, record(RIGHT).text)


def test_sound_annotation_gets_no_row():
    assert rows_for(record(RIGHT)) == []


def test_other_occurrences_show_what_the_model_misses():
    marked = "[Zorbex|drug] helped. We raised [zorbex|drug], then [zorbex|drug], then ZORBEX."
    (row,) = rows_for(record(marked), predicted="")
    assert (row["kind"], row["suggestion"][0]["text"]) == ("missed", "ZORBEX")
    assert row["elsewhere"] == "3 drug"


def test_a_phrase_with_two_labels_is_listed_though_each_document_is_consistent():
    notes = [f"[Alcohol|{label}] again. " * 4 for label in ("drug", "problem")]
    gold = [*map(record, notes)]
    (row,) = rank(gold, [dict.fromkeys(each.entities, 0.9) for each in gold])
    assert row["kind"] == "inconsistent"
    assert {row[key][0]["label"] for key in ("annotation", "suggestion")} == {"drug", "problem"}


@pytest.mark.parametrize(
    "marked",
    [
        "No [chest pain|problem] since [aspirin was|?] stopped.",
        "No [chest|problem] [pain|?] since [aspirin|drug] was stopped.",
    ],
)
def test_unknown_text_raises_no_alarm(marked):
    assert rows_for(record(marked)) == []


def test_overlapping_spans_are_counted_and_raise_no_alarm():
    nested = record(RIGHT)
    nested.entities = sorted([*nested.entities, Entity(3, 8, "anatomy")])
    with pytest.warns(UserWarning, match="2 of 43 annotated spans were not audited"):
        assert rows_for(nested) == []


def test_a_label_that_is_never_predicted_raises_no_alarm():
    other = record(RIGHT.replace("stopped", "[stopped|event]"))
    with pytest.warns(UserWarning, match="1 of 43"):
        assert rows_for(other, ignored={"event"}) == []


def test_parts_keep_their_id_and_their_own_offsets():
    notes = [*[RIGHT] * 9, RIGHT.replace("[aspirin|drug]", "aspirin")]
    gold = [replace(record(note), id=f"n{i // 2}") for i, note in enumerate(notes)]
    (row,) = rank(gold, [dict.fromkeys(record(RIGHT).entities, 0.99)] * 10)
    assert (row["id"], row["document"], row["start"]) == ("n4", 10, 20)
    gold[-1].id = None  # Its number could be another document's id.
    (row,) = rank(gold, [dict.fromkeys(record(RIGHT).entities, 0.99)] * 10)
    assert (row["id"], row["document"]) == (None, 10)


def test_context_is_whole_words_around_the_span():
    padding = "Nothing further happened. " * 5
    wrong = record(padding + RIGHT.replace("[aspirin|drug]", "aspirin") + " " + padding)
    (row,) = rows_for(wrong, padding + RIGHT)
    left, context = row["context_start"], row["context"]
    assert context[row["start"] - left : row["end"] - left] == "aspirin"
    assert left and f" {context} " == wrong.text[left - 1 : left + len(context) + 1]


def test_usage_counts_whole_words_and_never_the_place_itself():
    notes = ["[Pain|a], pain, PAIN, painful, [chest pain|b], [pain|?]", "[pain|b] [头痛|a]无头痛"]
    gold = [*map(record, notes)]
    usage = Usage(gold, [each.entities for each in gold])
    assert usage.elsewhere(0, (0, 4)) == ({Unlabelled.BARE: 1, Unlabelled.INSIDE: 1}, {"b": 1})
    assert usage.elsewhere(1, (5, 7)) == ({Unlabelled.BARE: 1}, {})


def test_likely_spans_include_what_is_tagged(saved):
    found = likely_spans(saved.nlp, [record(text) for text in saved.texts])
    tagged = [{Entity(*span[:3]) for span in spans} for spans in saved.expected.values()]
    assert any(tagged)
    for likely, entities in zip(found, tagged, strict=True):
        assert entities <= likely.keys()
        assert all(0 < probability <= 1 + 1e-6 for probability in likely.values())


@pytest.mark.filterwarnings("ignore:.*nearly repeat another")
def test_audit_finds_a_mistake_and_changes_nothing():
    rng = random.Random(0)
    data = [record(f"Day {day}. " + " ".join(rng.sample(NOTES, 3))) for day in range(20)]
    data.append(record("Day 20. " + RIGHT.replace("[aspirin|drug]", "aspirin")))
    nlp = spacy.blank("en")
    component = nlp.add_pipe("picrf_ner")
    before = copy.deepcopy(data)
    rows = spacy_picrf.audit(nlp, data, folds=3, verbose=False)
    assert [brief(row) for row in rows] == [("missed", 28, 35, [], [ASPIRIN])]
    assert rows == spacy_picrf.audit(nlp, data, folds=3, n_process=1, verbose=False)
    assert data == before and not component.labels
    with pytest.raises(TypeError, match="pipeline first"):
        spacy_picrf.audit(data, nlp)


def test_an_abbreviation_is_not_the_word_that_it_spells():
    gold = [record("[WAS|disease] was found. Was it WAS?")]
    assert Usage(gold, [gold[0].entities]).elsewhere(0, (0, 3))[0] == {Unlabelled.BARE: 1}


def test_disagreements_come_first_with_the_side_that_the_model_takes():
    short, right = record(RIGHT.replace("[chest pain", "chest [pain")), record(RIGHT)
    versions = {"ana": short.entities[:1], "ben": right.entities[:1], "cy": short.entities[:1]}
    first, second = rows_for(replace(short, entities=short.entities[:1], versions=versions))
    assert brief(first) == ("disagreement", 9, 13, [("pain", "problem")], [PAIN])
    said = {name: spans[0]["text"] for name, spans in first["annotators"].items()}
    assert said == {"ana": "pain", "ben": "chest pain", "cy": "pain"}
    assert (first["favoured"], second["kind"]) == (["ben"], "missed")
