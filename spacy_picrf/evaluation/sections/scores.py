"""Counts as the scores that several sections show."""

from typing import Any

import numpy as np

from ..counts import precision_recall_f1
from ..figures import Cell

Scores = dict[str, Any]

_COLUMNS = {"gold": "Gold", "predicted": "Predicted", "p": "Precision", "r": "Recall", "f": "F1"}
SCORE_HEADER = list(_COLUMNS.values())


def scores_of(counts: np.ndarray) -> Scores:
    """From [document] -> correct, predicted and gold."""
    total = counts.sum(axis=0)
    values = [*map(float, precision_recall_f1(total)), *total.tolist()]
    return dict(zip(("p", "r", "f", "correct", "predicted", "gold"), values, strict=True))


def score_row(name: str, scores: Scores) -> list[Cell]:
    return [name, *(scores[key] for key in _COLUMNS)]


def share(part: int, whole: int) -> float | None:
    return part / whole if whole else None
