"""Each measure, on cases small enough to count by eye."""

import json
from dataclasses import replace

import pytest
from pipelines import record

from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.outcome import Outcome
from spacy_picrf.reports.pages.evaluation import as_html
from spacy_picrf.reports.sections import SECTIONS, as_json, measure
from spacy_picrf.reports.sections.figures import BarPlot, Section, Table
from spacy_picrf.reports.terminal import as_text


def scores(outcome):
    return json.loads(as_json(outcome, measure(outcome)))


def counts(row):
    return row["correct"], row["predicted"], row["gold"]


def recalls(section):
    return {name: (row["correct"], row["gold"]) for name, row in section.items() if row["gold"]}


def test_exact_left_and_right(every_kind):
    matches = scores(every_kind)["matches"]
    assert {name: counts(row) for name, row in matches.items()} == {
        "exact": (2, 6, 6),
        "left": (2, 6, 6),
        "right": (3, 6, 6),
    }
    assert counts(matches["right"]["per_type"]["problem"]) == (2, 3, 3)


def test_a_left_match_needs_only_the_start(outcome_of):
    matches = scores(outcome_of(("[folic acid|drug]", "[folic|drug] acid")))["matches"]
    assert [row["f"] for row in matches.values()] == [0, 1, 0]


def test_boundaries_types_and_kinds(every_kind):
    found = scores(every_kind)
    assert found["boundaries"]["f"] == 0.5
    assert found["boundaries"]["type_accuracy"] == 2 / 3
    assert found["confusion"] == {
        "labels": ["drug", "problem", None],
        "matrix": [[1, 0, 2], [1, 1, 1], [1, 2, 0]],
    }
    assert list(found["errors"].values()) == [1, 1, 1, 1, 1]
    assert not {"official", "comparison", "novelty"} & found.keys()


def test_a_split_entity_is_one_error_and_adjacent_ones_are_two(outcome_of):
    outcome = outcome_of(("[a b|x] [c|x]d", "[a|x] [b|x] c[d|x]"))
    assert [mistake.kind for mistake in outcome.mistakes[0]] == ["boundary", "missed", "spurious"]


def test_tags(every_kind):
    assert {tag: counts(row) for tag, row in scores(every_kind)["tags"].items()} == {
        "B-drug": (1, 3, 3),
        "I-drug": (0, 0, 1),
        "B-problem": (1, 3, 3),
        "I-problem": (0, 0, 1),
        "O": (8, 11, 9),
    }


def test_unknown_text_is_in_no_measure(outcome_of):
    found = scores(outcome_of(("[a|x] b [c d|?]", "[a|x] b [c|y] d")))
    assert found["unjudged_predictions"] == 1
    assert {tag: counts(row) for tag, row in found["tags"].items()} == {
        "B-x": (1, 1, 1),
        "O": (1, 1, 1),
    }
    assert found["confusion"]["matrix"] == [[1, 0], [0, 0]]
    assert not any(found["errors"].values())


def test_sentences_with_several_entities(outcome_of):
    outcome = outcome_of(
        (
            "[St. John|x] met [E|x]. coli here. Then [one|x] left.",
            "[St. John|x] met E. coli [here|x]. Then [one|x] [left|x].",
        )
    )
    assert counts(scores(outcome)["multi_entity_sentences"]) == (1, 2, 2)


def test_distance(outcome_of):
    far = " w" * 12
    outcome = outcome_of(
        (f"[a|x] [b|x], or [c|x]{far} [d|x]. [E|x]", f"[a|x] b, or [c|x]{far} d. [E|x]"),
        ("[头痛|x]伴有[发热|x]。[咳嗽|x]", "头痛伴有[发热|x]。咳嗽"),
    )
    distance = scores(outcome)["distance"]
    assert recalls(distance) == {"first": (2, 4), "0": (0, 1), "2": (2, 2), "10+": (0, 1)}
    assert distance["1"] == {"gold": 0, "correct": 0, "r": None, "cumulative_r": 2 / 5}


def test_the_corpus_s_own_tokens_and_sentences_count():
    gold = record("[a|x] IL-2 [b|x] [c|x]")
    gold.tokens, gold.sentence_starts = [(0, 1), (2, 6), (7, 8), (9, 10)], [0, 9]
    assert recalls(scores(Outcome([gold], [gold]))["distance"]) == {"first": (2, 2), "1": (1, 1)}


def test_seen_and_unseen(every_kind):
    train = [record("[Aspirin|problem], [chest  pain|problem], [Fever|problem] and nausea")]
    novelty = scores(replace(every_kind, train=train))["novelty"]
    assert recalls(novelty) == {"seen": (1, 2), "unseen": (1, 4)}


def test_official(outcome_of):
    outcome = outcome_of(("[plasma ACTH|GENE] rose", "plasma [ACTH|GENE] [rose|GENE]"))
    outcome.gold[0].spans["alternatives"] = [Entity(7, 11, "GENE")]
    assert scores(outcome)["official"] == {"p": 0.5, "r": 1, "f": 2 / 3, "tp": 1, "fp": 1, "fn": 0}


def test_comparison(every_kind):
    better = Outcome(every_kind.gold, every_kind.gold, against=every_kind)
    comparison = scores(better)["comparison"]
    assert comparison["right"]["difference"] == 0.5
    assert comparison["right"]["interval"] == pytest.approx([1 / 3, 2 / 3])
    assert comparison["per_type"]["drug"]["against_f"] == 1 / 3


def test_one_document_gives_no_interval(outcome_of):
    outcome = outcome_of(("[a|x]", "[a|x]"), against=outcome_of(("[a|x]", "[a|y]")))
    comparison = scores(outcome)["comparison"]
    assert comparison["exact"] == {"f": 1, "against_f": 0, "difference": 1, "interval": None}
    assert list(comparison["per_type"]) == ["x", "y"]


def test_overlapping_spans_match_once():
    gold = Record("a b", [Entity(0, 1, "x"), Entity(0, 3, "x"), Entity(0, 3, "y")])
    found = scores(Outcome([gold], [Record("a b", [Entity(0, 3, "y")])]))
    assert counts(found["boundaries"]) == (1, 1, 3)
    assert found["confusion"]["matrix"] == [[0, 0, 2], [0, 1, 0], [0, 0, 0]]


def test_many_types_give_the_terminal_a_list_of_confusions(outcome_of):
    outcome = outcome_of(*[(f"[a|type{i}]", "[a|type0]") for i in [*range(40), 7]])
    lines = as_text(outcome, measure(outcome)).splitlines()
    assert ["type7", "as", "type0", "2"] in [line.split() for line in lines]
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize("text", ["", "Nothing to find."])
def test_data_without_entities_scores_zero(text, outcome_of):
    outcome = outcome_of((text, text), train=[], against=outcome_of((text, text)))
    assert scores(outcome)["matches"]["exact"]["f"] == 0
    assert "<dd>0.00</dd>" in as_html(outcome, measure(outcome))


def test_a_new_section_reaches_every_output(every_kind, monkeypatch):
    table, plot = Table(["Name", "Share"], [["eighth", 0.125]]), BarPlot("Empty", [])
    section = Section("Extra", "A note.", {"eighth": 0.125}, [table], [plot])
    monkeypatch.setitem(SECTIONS, "extra", lambda outcome: section)
    assert scores(every_kind)["extra"] == {"eighth": 0.125}
    assert as_text(every_kind, measure(every_kind)).split()[-2:] == ["eighth", "12.50"]
    assert "<td>12.50</td>" in as_html(every_kind, measure(every_kind))
