"""The intervals of F1, and the one table of `--brief`."""

from dataclasses import replace

import numpy as np
import pytest

from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.counts import f1_intervals
from spacy_picrf.reports.measures.outcome import Outcome
from spacy_picrf.reports.sections import measure
from spacy_picrf.reports.terminal import as_brief

RIGHT, MISSED = ("[a|x]", "[a|x]"), ("[a|x]", "a")


def lines(outcome):
    return [" ".join(line.split()) for line in as_brief(outcome).splitlines()]


def test_the_interval_agrees_with_the_binomial_distribution():
    # With one gold and one predicted entity a document, F1 is the share of right documents.
    counts = np.array([[[1, 1, 1]]] * 280 + [[[0, 1, 1]]] * 120)
    expected = 0.7 + np.array([-1.96, 1.96]) * np.sqrt(0.7 * 0.3 / 400)
    assert f1_intervals(counts)[0] == pytest.approx(expected, abs=0.005)


def test_copies_in_one_group_do_not_narrow_an_interval(outcome_of):
    pairs = [RIGHT] * 12 + [MISSED] * 8

    def intervals(pairs, **settings):
        outcome = outcome_of(*pairs, **settings)
        outcome.against = Outcome(outcome.gold, outcome.gold)
        sections = measure(outcome)
        return [sections[key].data["exact"]["interval"] for key in ("matches", "comparison")]

    assert intervals(pairs * 5, groups=list(range(0, 40, 2)) * 5) == intervals(pairs)
    assert (np.ptp(intervals(pairs * 5), axis=1) < np.ptp(intervals(pairs), axis=1) / 1.5).all()


def test_a_rare_type_is_judged_by_the_samples_that_have_it(outcome_of):
    half = ("[a|y] [b|y]", "[a|y] b")
    outcome = outcome_of(*[RIGHT] * 30, ("[a|y]", "[a|y]"), half, ("[a|z] [b|z]", "[a|z] b"))
    assert outcome.intervals["y"] == (2 / 3, 1)
    assert outcome.intervals["x"] is outcome.intervals["z"] is None


def test_brief_against_another_model(outcome_of):
    outcome = outcome_of(RIGHT, MISSED, against=outcome_of(RIGHT, RIGHT, model="other"))
    assert lines(outcome)[0] == "model on data, against other"
    assert lines(outcome)[-2:] == [
        "All types 2 66.67 0.00 to 100.00 100.00 -33.33 -100.00 to +0.00",
        "With fewer than 20 documents, the intervals are unreliable.",
    ]


def test_brief_with_nested_entities():
    gold = Record("a b", [Entity(0, 1, "x"), Entity(0, 3, "x")])
    outcome = Outcome([gold], [Record("a b", [Entity(0, 3, "x")])])
    assert lines(outcome)[-3:] == [
        "All types 2 1 100.00 50.00 66.67 -",
        "Recall of inner entities: 0.00",
        "An interval needs several documents.",
    ]
    compared = replace(outcome, against=Outcome([gold], [gold]))
    assert "Recall of inner entities: 0.00, against 100.00" in lines(compared)
