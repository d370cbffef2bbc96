"""Exact match, the official score and the bootstrap."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import record
from seqeval.metrics import classification_report
from spacy.tokens import Doc
from spacy.training.iob_utils import biluo_to_iob, iob_to_biluo
from spacy.vocab import Vocab

from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.counts import match_counts, official_counts, paired_bootstrap
from spacy_picrf.reports.measures.outcome import Outcome
from spacy_picrf.reports.sections import measure

TAGS = st.sampled_from(["O", "O", "B-a", "I-a", "B-b", "I-b", "B-c"])
# A token's gold and predicted tags agree often enough for exact matches to be common.
TAG_PAIRS = st.tuples(TAGS, TAGS) | TAGS.map(lambda tag: (tag, tag))


def tagged(tags):
    iob2 = biluo_to_iob(iob_to_biluo(tags))
    return Record.from_doc(Doc(Vocab(), words=["word"] * len(tags), ents=iob2))


@settings(max_examples=200)
@given(st.lists(st.lists(TAG_PAIRS, min_size=1, max_size=12), min_size=1, max_size=5))
def test_exact_match_equals_seqeval(sentences):
    sentences = [[("B-a", "B-a")], *sentences]  # seqeval cannot average over no types.
    gold, predicted = ([[pair[side] for pair in pairs] for pairs in sentences] for side in (0, 1))
    expected = classification_report(gold, predicted, output_dict=True, zero_division=0)
    del expected["macro avg"], expected["weighted avg"]
    outcome = Outcome([*map(tagged, gold)], [*map(tagged, predicted)])
    exact = measure(outcome)["matches"].data["exact"]
    found = {**exact["per_type"], "micro avg": exact}
    assert found.keys() == expected.keys()
    for name, row in expected.items():
        theirs = [row[key] for key in ("precision", "recall", "f1-score", "support")]
        assert [found[name][key] for key in ("p", "r", "f", "gold")] == pytest.approx(theirs)
    totals = match_counts(outcome.gold, outcome.predicted).sum(axis=0)
    assert totals.tolist() == [exact["correct"], exact["predicted"], exact["gold"]]


@pytest.mark.parametrize(
    ("predicted", "counts"),
    [
        ("[a|x] b[c|x]d e", [1, 1, 1]),
        ("a b[cd e|x]", [0, 0, 1]),
        ("[a bcd|x] e", [0, 0, 1]),
        ("a [b|x]c[d|x] e", [0, 2, 1]),
    ],
    ids=["inside", "overlapping", "around", "adjacent"],
)
def test_a_prediction_that_touches_unknown_text_is_not_counted(predicted, counts):
    assert match_counts([record("[a|x] b[c|?]d e")], [record(predicted)]).tolist() == [counts]


def test_a_gold_entity_inside_an_unknown_range_can_be_found():
    gold = record("[fever|problem] and cough")
    gold.unknown = [(0, 15)]
    predicted = record("[fever|problem] and [cough|problem]")
    assert match_counts([gold], [predicted]).tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(
    ("predicted", "tp", "fp", "fn"),
    [
        ("[plasma ACTH|GENE] and [GH|other] levels or TSH", 2, 0, 0),
        ("plasma [ACTH|GENE] and GH levels or TSH", 1, 0, 1),
        ("[plasma|GENE] [ACTH|GENE] and GH levels or TSH", 1, 0, 1),
        ("plasma [ACTH and GH|GENE] levels or TSH", 2, 0, 0),
        ("plasma ACTH and GH levels or [TSH|GENE]", 0, 0, 2),
        ("plasma ACTH and GH[ levels|GENE] or TSH", 0, 0, 2),
        ("plasma ACTH and [GH levels|GENE] or TSH", 0, 1, 2),
    ],
    ids=["exact", "part", "two_for_one", "one_for_two", "no_mention", "adjacent", "unlisted"],
)
def test_official_counts(predicted, tp, fp, fn):
    gold = record("[plasma ACTH|GENE] and [GH|GENE] levels or TSH")
    alternatives = [(0, 6), (7, 11), (7, 18), (18, 25), (29, 32)]
    gold.spans["alternatives"] = [Entity(*span, "GENE") for span in alternatives]
    assert official_counts([gold], [record(predicted)]).tolist() == [[tp, tp + fp, tp + fn]]


def test_a_mention_set_aside_for_an_overlap_still_counts():
    gold, predicted = record("[IL-2 gene|DNA]"), record("[IL-2|protein] gene")
    gold.spans["nested"] = [Entity(0, 4, "protein")]
    assert match_counts([gold], [predicted]).tolist() == [[1, 1, 2]]
    assert official_counts([gold], [predicted]).tolist() == [[1, 1, 2]]
    assert Outcome([gold], [predicted]).counts().tolist() == [[1, 1, 2]]


def test_the_bootstrap_interval_is_that_of_a_binomial():
    perfect = np.ones((400, 3), int)
    worse = perfect.copy()
    worse[:80, 0] = 0
    margin = 1.96 * (0.2 * 0.8 / 400) ** 0.5
    expected = (0.2, 0.2 - margin, 0.2 + margin)
    assert paired_bootstrap(perfect, worse) == pytest.approx(expected, abs=0.005)
    assert paired_bootstrap(worse, worse) == (0, 0, 0)
