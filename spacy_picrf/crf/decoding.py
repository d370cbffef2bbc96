"""What can be asked of scored sequences."""

import numpy as np

from .arrays import Array
from .lattice import new_lattice
from .span_probabilities import find_likely_spans, measure_spans
from .states import StateSpace
from .tags import Spans
from .viterbi import best_paths


class Decoding:
    """Sequence `i` is the positions `bounds[i]:bounds[i + 1]`, and is never empty."""

    def __init__(
        self, space: StateSpace, transitions: Array, scores: Array, masks: Array, bounds: Array
    ) -> None:
        self.space, self.transitions, self.scores = space, transitions, scores
        self.masks, self.bounds = masks, bounds
        self.lattice = new_lattice(space, int(np.diff(bounds).max(initial=0)))

    def best_states(self) -> Array:
        states = np.empty(len(self.masks), np.uint32)
        best_paths(*self._arguments(), states)
        return states

    def best_spans(self) -> Spans:
        return self.space.tags.decode(self.space.graph.tags[self.best_states()])

    def probabilities(self, spans: Spans) -> Array:
        """Of each span with its label. They are sorted by start, and may overlap."""
        probabilities = np.zeros(len(spans.starts))
        measure_spans(*self._arguments(), self.space.tags.role_tags, spans, probabilities)
        return probabilities

    def likely_spans(self, floor: float) -> tuple[Spans, Array]:
        """The spans at least as probable as `floor`, sorted by start, and their probabilities."""
        room = int(len(self.masks) / floor) + 1  # those with one start exclude each other
        spans, probabilities = Spans(*np.empty((3, room), np.int64)), np.empty(room)
        roles = self.space.tags.role_tags
        n = find_likely_spans(*self._arguments(), roles, floor, spans, probabilities)
        return spans.select(np.arange(n)), probabilities[:n].copy()

    def _arguments(self) -> tuple:
        graph = self.space.graph
        return graph, self.lattice, self.transitions, self.scores, self.masks, self.bounds
