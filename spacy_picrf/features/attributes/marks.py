"""Spans and probabilities as the values of an attribute.

A *mark* is one number for a span's label and a position's place in that span. Outside all it is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ...crf.tags import Spans, without_overlaps
from ...support.array_types import Doubles, Floats, Ints, Keys

PLACES = ("inside", "start of", "end of", "all of")  # as `Spans.places` numbers them
_N_PLACES = len(PLACES)
N = TypeVar("N", int, Ints)


def pack_mark(label: N, place: N) -> N:
    return 1 + _N_PLACES * label + place


def unpack_mark(mark: N) -> tuple[N, N]:
    """The label, which is -1 for no mark, and the place."""
    return divmod(mark - 1, _N_PLACES)


def marked(n_positions: int, spans: Spans, priorities: Ints | Doubles | None = None) -> Keys:
    """Each position's mark for the best span over it.

    The best span has the highest priority, which by default is its length.
    """
    if priorities is None:
        priorities = spans.ends - spans.starts
    spans = spans.select(without_overlaps(spans, priorities))
    positions, owners, places = spans.places()
    values = np.zeros(n_positions, np.uint64)
    values[positions] = pack_mark(spans.labels[owners], places)
    return values


def longest_likely_first(spans: Spans, probabilities: Doubles, least: float) -> Doubles:
    """Priorities for `marked`: the spans above `least` by their length, and then the likeliest."""
    return np.where(probabilities > least, spans.ends - spans.starts, 0) + probabilities


class ProbabilityBins(NamedTuple):
    """One code for a label (-1 for none) and the bin of its share or probability."""

    steps: tuple[float, ...]  # where one bin ends and the next begins

    def __call__(self, labels: Ints, shares: Floats | Doubles) -> Ints:
        return (labels + 1) * (len(self.steps) + 1) + np.searchsorted(self.steps, shares, "right")

    def describe(self, code: int, labels: Sequence[str]) -> str:
        label, step = divmod(code, len(self.steps) + 1)
        low, high = (0, *self.steps, 1)[step : step + 2]
        return f"{labels[label - 1]} at {low:g} to {high:g}" if label else "no entity"

    def describe_mark(self, value: int, labels: Sequence[str]) -> str:
        """In words, a value of `marked` whose spans had such codes as their labels."""
        code, place = unpack_mark(value)
        return f"{PLACES[place]} {self.describe(code, labels)}"
