"""Keys of runs of words, and the marking of spans as attributes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..crf.arrays import Array, ranges
from ..crf.index import KeyIndex
from ..crf.tags import Spans, without_overlaps
from .forms import word_key
from .hashing import mixed

if TYPE_CHECKING:
    from .tokens import Tokens

_ROLES = ("inside", "start of", "end of", "all of")


class Phrases:
    """Every run of up to `longest` words in a sequence, in any case.

    With `by_doc`, the same words in two Docs are two phrases.
    """

    def __init__(self, tokens: "Tokens", by_doc: bool, longest: int = 8) -> None:
        n = len(tokens)
        words = np.append(tokens.by_word(word_key, np.uint64), np.zeros(longest, np.uint64))
        room = tokens.bounds[1:].repeat(np.diff(tokens.bounds)) - np.arange(n)
        self.keys = np.zeros((longest + 1, n), np.uint64)  # [size, start]
        shorter = 1 + tokens.doc_of * by_doc
        for size in range(1, longest + 1):
            shorter = self.keys[size] = mixed(shorter, words[size - 1 :][:n] * (size <= room))

    def of(self, spans: Spans) -> Array:
        """0 for a span that is too long."""
        sizes = spans.ends - spans.starts
        return self.keys[np.where(sizes < len(self.keys), sizes, 0), spans.starts]

    def occurrences(self, index: KeyIndex) -> Spans:
        """Of the phrases in the index, in order. The label of each is its number there."""
        numbers = index.find(self.keys[1:])
        starts, extra = np.divmod(np.flatnonzero(numbers.T != 0), len(numbers))
        return Spans(starts, starts + extra + 1, numbers[extra, starts].astype(np.int64))


def marked(n_positions: int, spans: Spans, priorities: Array) -> Array:
    """Each position's place in the best span over it, with that span's label; 0 outside all."""
    spans = spans.select(without_overlaps(spans, priorities))
    positions, owners = ranges(spans.starts, spans.ends)
    role = (positions == spans.starts[owners]) + 2 * (positions == spans.ends[owners] - 1)
    values = np.zeros(n_positions, np.uint64)
    values[positions] = 1 + role + len(_ROLES) * spans.labels[owners]
    return values


class Grades(NamedTuple):
    """One code for a label (-1 for none) and the step that its share or probability reaches."""

    steps: tuple[float, ...]

    def __call__(self, labels: Array, shares: Array) -> Array:
        return (labels + 1) * (len(self.steps) + 1) + np.searchsorted(self.steps, shares, "right")

    def describe(self, code: int, labels: Sequence[str]) -> str:
        label, step = divmod(code, len(self.steps) + 1)
        low, high = (0, *self.steps, 1)[step : step + 2]
        return f"{labels[label - 1]} at {low:g} to {high:g}" if label else "no entity"

    def describe_mark(self, value: int, labels: Sequence[str]) -> str:
        code, role = divmod(value - 1, len(_ROLES))
        return f"{_ROLES[role]} {self.describe(code, labels)}"
