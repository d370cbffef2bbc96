import pytest

from spacy_picrf.reports.pages.evaluation import as_html
from spacy_picrf.reports.sections import measure


def test_reliability_and_the_curve(outcome_of):
    outcome = outcome_of(
        ("[a|X] b [c|X] [d|?] [e|X] [f|X]", "[a|X] [b|X] [c|X] [d|X] [e|X] f"),
    )
    (predicted,) = outcome.predicted
    predicted.confidences = dict(zip(predicted.entities, [1.0, 0.9, 0.25, 0.5], strict=False))
    sections = measure(outcome)
    data = sections["confidence"].data
    assert data["ece"] == pytest.approx((2 * 0.45 + 0.75) / 3)
    assert data["bins"] == [
        {"from": 0.2, "to": 0.3, "predicted": 1, "confidence": 0.25, "p": 1.0},
        {"from": 0.9, "to": 1.0, "predicted": 2, "confidence": 0.95, "p": 0.5},
    ]
    curve = {point["threshold"]: (point["p"], point["r"]) for point in data["curve"]}
    assert [curve[at] for at in (0.25, 0.26, 0.91)] == [(3 / 4, 3 / 4), (2 / 3, 0.5), (1, 0.5)]
    assert "Mean confidence 95.00, precision 50.00" in as_html(outcome, sections)


def test_there_is_no_section_without_confidences(every_kind):
    assert "confidence" not in measure(every_kind)
