"""The verdicts of a cross-validation, and its summary for a terminal."""

import numpy as np
import pytest

from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.outcome import Outcome
from spacy_picrf.reports.sections import folds
from spacy_picrf.reports.terminal import summarize


@pytest.mark.parametrize(
    ("row", "n_groups", "interval", "verdict"),
    [
        ((4, 5, 5), 30, (0.002, 0.03), "still rising"),
        ((4, 5, 5), 30, (0.002, 0.008), "levelled off"),
        ((4, 5, 5), 30, (-0.01, 0.008), "levelled off"),
        ((4, 5, 5), 30, (-0.01, 0.03), "unclear"),
        ((0, 0, 5), 30, (0.0, 0.0), "not learned yet"),
        ((1, 1, 1), 19, (0.1, 0.3), "too few to tell"),
        ((40, 50, 50), 4, (0.1, 0.3), "too few to tell"),
    ],
)
def test_a_verdict_claims_no_more_than_its_interval(row, n_groups, interval, verdict):
    assert folds.verdict_on_gain(np.array([row] * n_groups), interval) == verdict


def outcome(name, n_found):
    entities = [Entity(i, i + 1, f"a_long_name_for_label_{i}") for i in range(40)]
    gold, predicted = ([Record("x" * 40, each)] * 30 for each in (entities, entities[:n_found]))
    return Outcome(gold, predicted, name)


def test_the_summary_fits_the_screen_and_counts_what_it_leaves_out():
    worse, better = outcome("worse", 20), outcome("better", 30)
    sections = {
        "scores": folds.by_fold(better, [0, 1] * 15, 0),
        "curve": folds.learning_curve([folds.Step(0.5, 8, worse), folds.Step(1, 15, better)]),
        "configs": folds.compared([better, worse, outcome("same", 30)]),
    }
    verdicts = [row.get("verdict") for row in sections["configs"].data.values()]
    assert verdicts == [None, "worse", "unclear"]
    text = summarize(better, sections, 23)
    assert len(text.splitlines()) <= 23
    assert max(map(len, text.splitlines())) <= 80
    assert f"({40 - text.count('a_long_n...')} more)" in text
    assert summarize(better, sections, 100).count("a_long_n...") == 40
