"""Decoding: the best spans of scored sequences, and the probabilities of spans."""

from typing import Any

import numpy as np

from ...compiled.jit import kernel
from ...support.array_types import Doubles, Floats, Ids, Ints
from ..links import Links
from ..states import Graph, StateSpace
from ..tags import Spans
from .lattice import IMPOSSIBLE, Lattice, LatticePool
from .propagation import propagate
from .span_probabilities import Messages, find_best_spans, find_likely_spans

_FEW_POSITIONS = 128
_NO_ENDS = np.zeros(0, np.int64)
_NO_MESSAGES = _NO_ENDS, _NO_ENDS, np.zeros(0, np.uint32), np.zeros((0, 0), np.float32)


class Decoding:
    """Scored sequences, ready for Viterbi and forward-backward.

    `transitions` has shape (n_slots,), `scores` (n_positions, width) and `masks` (n_positions,).
    Sequence `i` is the positions `bounds[i]:bounds[i + 1]`, and is never empty.
    `lattices` is the pool that belongs to these transitions, such as a snapshot's.
    Without one, as in training, no state is pruned.
    """

    def __init__(
        self,
        space: StateSpace,
        transitions: Floats,
        scores: Floats,
        masks: Ids,
        bounds: Ints,
        lattices: LatticePool | None = None,
    ) -> None:
        self.space, self.transitions, self.scores = space, transitions, scores
        self.masks, self.bounds = masks, bounds
        self.lattices = lattices or LatticePool(prunes=False)
        # No sequence is longer than this. For a short text, finding the longest would not pay.
        n = len(masks)
        self._length = n if n <= _FEW_POSITIONS else int((bounds[1:] - bounds[:-1]).max())

    def best_states(self) -> Ids:
        """The states on the Viterbi paths, shape (n_positions,)."""
        return self._best(confidence=False)[2]

    def best_spans(self) -> Spans:
        """The entities on the Viterbi paths."""
        return self._best(confidence=False)[0]

    def best(self, confidence: bool) -> tuple[Spans, Doubles]:
        """The entities on the Viterbi paths, and their probabilities: 1 without `confidence`."""
        return self._best(confidence)[:2]

    def likely_spans(self, floor: float) -> tuple[Spans, Doubles]:
        """The spans at least as probable as `floor`, sorted by start, and their probabilities."""
        capacity = int(len(self.masks) / floor) + 1  # those with one start exclude each other
        found, probabilities = np.empty((3, capacity), np.int64), np.empty(capacity)
        messages, roles = self.messages(maximize=False), self.space.tags.role_tags
        n = self._run(find_likely_spans, messages, roles, floor, found, probabilities)
        found = found[:, :n].copy()
        return Spans(found[0], found[1], found[2]), probabilities[:n].copy()

    def messages(self, maximize: bool) -> Messages:
        """What skip edges add to the scores, for the best path or else for probabilities."""
        return _NO_MESSAGES

    def _best(self, confidence: bool) -> tuple[Spans, Doubles, Ids]:
        size, messages = len(self.masks), self.messages(True)
        summed = self.messages(False) if confidence else messages
        found, probabilities = np.empty((3, size), np.int64), np.empty(size)
        states, roles = np.empty(size, np.uint32), self.space.tags.role_tags
        n = self._run(
            find_best_spans, messages, summed, bool(confidence), roles, states, found, probabilities
        )
        return Spans(found[0, :n], found[1, :n], found[2, :n]), probabilities[:n], states

    def _run(self, function: Any, *arguments: Any) -> Any:
        graph, lattice = self.space.graph, self._take_lattice()
        result = function(graph, lattice, self.masks, self.bounds, self.scores, *arguments)
        self.lattices.give_back(lattice)
        return result

    def _take_lattice(self) -> Lattice:
        return self.lattices.take(self.space, self.transitions, self._length)


@kernel
def _propagate(
    graph: Graph, lattice: Lattice, links: Links, scores: Floats, masks: Ids, maximize: bool
) -> None:
    propagate(graph, lattice, links, np.int64(0), scores, masks, IMPOSSIBLE, maximize)


class LinkedDecoding(Decoding):
    """Chains whose scores take in the messages along skip edges."""

    def __init__(self, chains: Decoding, links: Links) -> None:
        super().__init__(
            chains.space,
            chains.transitions,
            chains.scores,
            chains.masks,
            chains.bounds,
            chains.lattices,
        )
        self.links = links

    def messages(self, maximize: bool) -> Messages:
        if not len(self.links.positions):
            return _NO_MESSAGES
        links = self.links._replace(log_messages=np.empty_like(self.links.log_messages))
        lattice = self._take_lattice()
        looser = lattice._replace(pruning=lattice.pruning and lattice.pruning.for_messages())
        _propagate(self.space.graph, looser, links, self.scores, self.masks, maximize)
        self.lattices.give_back(lattice)
        return links.end_starts, links.positions, links.classes, links.log_messages
