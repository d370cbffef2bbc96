"""What a threshold on the confidences would do, and whether they can be taken at their word."""

import numpy as np

from ...support.array_types import Ints
from ..measures.outcome import Outcome
from ..measures.reliability import N_BINS, CalibrationData, bins, expected_calibration_error
from .figures import Cell, CurvePlot, Scores, Section, Table, scores_of

_THRESHOLDS = [percent / 100 for percent in range(100)]


def reliability(outcome: Outcome) -> Section | None:
    """Calibration, and scores by threshold, if the predictions have confidences."""
    data = CalibrationData.of(outcome.gold, outcome.predicted)
    if not len(data.confidences):
        return None
    error, bins = expected_calibration_error(data), _bins(data)
    curve = _curve(data, outcome.counts().sum(axis=0))
    rows: list[list[Cell]] = [
        [f"{b['from']:.1f} to {b['to']:.1f}", b["predicted"], b["confidence"], b["p"]] for b in bins
    ]
    means = float(data.confidences.mean()), float(data.is_correct.mean())
    total: list[Cell] = ["All", len(data.confidences), *means]
    trade_off = [(point["r"], point["p"]) for point in curve if point["predicted"]]
    agreement = [(each["confidence"], each["p"]) for each in bins]
    return Section(
        "Confidence",
        f"The expected calibration error over {N_BINS} bins is {error:.3f}, on a scale of 0 to 1. "
        "It is the mean gap between a bin's confidence and its precision.",
        {"ece": error, "bins": bins, "curve": curve},
        [Table(["Confidence", "Predicted", "Mean", "Precision"], [*rows, total], has_total=True)],
        [
            CurvePlot("Precision against recall, by threshold", "Recall", "Precision", trade_off),
            CurvePlot("Reliability", "Mean confidence", "Precision", agreement, has_diagonal=True),
        ],
    )


def _bins(data: CalibrationData) -> list[Scores]:
    return [
        {
            "from": i / N_BINS,
            "to": (i + 1) / N_BINS,
            "predicted": int(size),
            "confidence": float(expected / size),
            "p": float(correct / size),
        }
        for i, (size, expected, correct) in enumerate(zip(*bins(data), strict=True))
        if size
    ]


def _curve(data: CalibrationData, counts: Ints) -> list[Scores]:
    """The scores that each threshold leaves. `counts` are the totals without one, shape (3,).

    An entity without a confidence, such as a rule's, stays at every threshold.
    """
    curve = []
    for threshold in _THRESHOLDS:
        dropped = data.is_correct[data.confidences < threshold]
        left = counts - np.array([[dropped.sum(), len(dropped), 0]], np.int64)
        curve.append({"threshold": threshold, **scores_of(left)})
    return curve
