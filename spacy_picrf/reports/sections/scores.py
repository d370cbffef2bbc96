"""Counts as the scores that several sections show."""

from typing import Any

from ...support.array_types import Ints
from ..counts import precision_recall_f1
from ..figures import Cell

# An object of the JSON output: numbers by name, and further such objects.
Scores = dict[str, Any]

_COLUMNS = {"gold": "Gold", "predicted": "Predicted", "p": "Precision", "r": "Recall", "f": "F1"}
SCORE_HEADER = list(_COLUMNS.values())
FEW_DOCUMENTS = 20  # A bootstrap interval from fewer is too narrow.


def scores_of(counts: Ints) -> Scores:
    """Precision, recall, F1 and the summed counts, from counts of shape (n_documents, 3)."""
    total = counts.sum(axis=0)
    values = [*map(float, precision_recall_f1(total)), *total.tolist()]
    return dict(zip(("p", "r", "f", "correct", "predicted", "gold"), values, strict=True))


def score_row(name: str, scores: Scores) -> list[Cell]:
    """A table's row: the name, and then the cells under SCORE_HEADER."""
    return [name, *(scores[key] for key in _COLUMNS)]


def share(part: int, whole: int) -> float | None:
    """The fraction that `part` is of `whole`, or None if `whole` is 0."""
    return part / whole if whole else None
