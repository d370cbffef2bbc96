"""How well confidences tell right predictions from wrong ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...records.matching import judged
from ...records.overlaps import with_nested
from ...records.record import Record
from ...support.array_types import Bools, Doubles, Ints

N_BINS = 10


class CalibrationData(NamedTuple):
    """The confidence of each prediction, and whether it is correct.

    Both have shape (n_predictions,). A prediction that has no confidence, or that touches
    unannotated text, is left out.
    """

    confidences: Doubles
    is_correct: Bools

    @classmethod
    def of(cls, gold: Sequence[Record], predicted: Sequence[Record]) -> "CalibrationData":
        confidences, is_correct = [], []
        for truth, guess in zip(with_nested(gold), predicted, strict=True):
            right = set(truth.entities)
            for entity in judged(truth, guess):
                if entity in guess.confidences:
                    confidences.append(guess.confidences[entity])
                    is_correct.append(entity in right)
        return cls(np.array(confidences, float), np.array(is_correct, bool))


def bins(data: CalibrationData) -> tuple[Ints, Doubles, Ints]:
    """The number of predictions, their summed confidence and the number correct, by bin.

    The bins of confidence are of equal width, and each array has shape (N_BINS,).
    """
    bins = np.minimum((data.confidences * N_BINS).astype(np.int64), N_BINS - 1)
    return (
        np.bincount(bins, minlength=N_BINS),
        np.bincount(bins, data.confidences, N_BINS).astype(np.float64),
        np.bincount(bins[data.is_correct], minlength=N_BINS),
    )


def expected_calibration_error(data: CalibrationData) -> float:
    """The mean over bins, weighted by their size, of |mean confidence - precision|."""
    sizes, expected, correct = bins(data)
    return float(np.abs(expected - correct).sum() / max(sizes.sum(), 1))
