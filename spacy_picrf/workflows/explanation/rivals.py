"""The best taggings with and without a span. Only the span's own sequence may change."""

from typing import NamedTuple

import numpy as np

from ...crf.inference.decoding import Decoding
from ...crf.inference.lattice import IMPOSSIBLE
from ...crf.links import Edges
from ...crf.tags import Spans
from ...support.array_types import Floats, Ids, Ints


class Contest(NamedTuple):
    """The state of every position, in the tagging that has the span and in its rival."""

    chosen: Ids
    rival: Ids


class Taggings:
    """Scores whole paths of states, and searches among them."""

    def __init__(self, decoding: Decoding, edges: Edges) -> None:
        self.decoding, self.space, self.edges = decoding, decoding.space, edges
        self.best = decoding.best_states()
        n_kinds, n_classes = self.space.n_kinds, self.space.n_classes
        potentials = decoding.transitions[len(self.space.graph.legal) :]
        self._potentials = potentials[: n_kinds * n_classes**2].reshape(-1, n_classes, n_classes)
        self._scores = self._scores_given_partners()

    def contest(self, start: int, end: int, label: int) -> Contest:
        """The best tagging that has this span, and the best that lacks it."""
        tags, graph, masks = self.space.tags, self.space.graph, self.decoding.masks
        wanted = tags.encode(Spans.of([(start, end, label)]), len(masks), elsewhere=tags.any_tag)
        sequence = np.searchsorted(self.decoding.bounds, start, side="right")
        first, stop = self.decoding.bounds[sequence - 1 : sequence + 1]

        def best_under(scores: Floats, masks: Ids) -> Ids:
            rows, bounds = slice(first, stop), np.array([0, stop - first], np.int64)
            transitions, lattices = self.decoding.transitions, self.decoding.lattices
            part = Decoding(self.space, transitions, scores[rows], masks[rows], bounds, lattices)
            states = self.best.copy()
            states[rows] = part.best_states()
            return states

        # A tagging lacks the span if it has another tag somewhere in it, or carries it on.
        rivals = []
        for position in range(start, end):
            scores = self._scores.copy()
            scores[position, graph.columns[graph.tags == wanted[position]]] = IMPOSSIBLE
            rivals.append(best_under(scores, masks))
        inner = tags.role_tags[label, 1]
        can_grow = tags.continues[inner] and tags.may_follow(wanted[end - 1], inner)
        if can_grow and end < stop and masks[end] == tags.any_tag:
            longer = masks.copy()
            longer[start:end], longer[end] = wanted[start:end], inner
            rivals.append(best_under(self._scores, longer))

        chosen = self.best
        if not tags.masks[wanted, graph.tags[chosen]].all():
            forced = np.where(masks == tags.any_tag, wanted, masks)
            forced[start:end] = wanted[start:end]
            chosen = best_under(self._scores, forced)
        return Contest(chosen, max(rivals, key=self.score))

    def score(self, states: Ids) -> float:
        features = self.decoding.scores[np.arange(len(states)), self.space.graph.columns[states]]
        parts = features, self.transition_weights(states), self.edge_weights(states)
        return sum(float(part.sum(dtype=np.float64)) for part in parts)

    def transition_weights(self, states: Ids) -> Floats:
        """Of the step into each position. The start of a sequence has none."""
        graph = self.space.graph
        weights = self.decoding.transitions[graph.slots[np.roll(states, 1), graph.tags[states]]]
        weights[self.decoding.bounds[:-1]] = 0
        return weights

    def edge_weights(self, states: Ids) -> Floats:
        classes, edges = self._classes(states), self.edges
        return self._potentials[edges.kinds, classes[edges.firsts], classes[edges.seconds]]

    def _classes(self, states: Ids) -> Ints:
        return self.space.tag_classes[self.space.graph.tags[states]]

    def _scores_given_partners(self) -> Floats:
        """With its other end held at the predicted tag, an edge is one more score of this end."""
        scores, classes = self.decoding.scores.copy(), self._classes(self.best)
        of_tags = self.space.tag_classes
        for first, second, kind in zip(*self.edges, strict=True):
            scores[first, : len(of_tags)] += self._potentials[kind, of_tags, classes[second]]
            scores[second, : len(of_tags)] += self._potentials[kind, classes[first], of_tags]
        return scores
