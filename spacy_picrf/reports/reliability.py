"""How well confidences tell right predictions from wrong ones."""

import numpy as np

from ..records.matching import CalibrationData
from ..support.array_types import Doubles, Ints

N_BINS = 10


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
