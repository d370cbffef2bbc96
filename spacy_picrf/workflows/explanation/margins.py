"""The best taggings with and without a span, and the weights that make up their margin."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...crf.inference.decoding import Decoding
from ...crf.inference.lattice import IMPOSSIBLE
from ...crf.links import Edges
from ...crf.tags import Spans
from ...support.array_types import Floats, Ids, Ints
from ...taggers.base import Phase
from ...text.tokens import Tokens
from . import wording
from .names import feature_names
from .results import Contribution, Decision, Excerpt, mention

_Term = tuple[str, str, str, int, float]  # a kind, a name, its description, a position and a weight


class Contest(NamedTuple):
    """The state of every position, in the tagging that has the span and in its rival."""

    chosen: Ids
    rival: Ids


class Taggings:
    """Scores whole paths of states, and searches among them within one sequence."""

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


class Margins:
    """The margins of one phase on one Doc. `labels` are the tagger's."""

    def __init__(self, phase: Phase, tokens: Tokens, labels: Sequence[str]) -> None:
        self._phase, self._tokens = phase, tokens
        self._taggings = Taggings(phase.decoding, phase.edges)
        self._features_at = feature_names(phase, tokens, labels)

    def decision(self, start: int, end: int, label: int, top: int | None) -> Decision:
        """The margin of a span over its best rival, with the `top` terms for and against."""
        space = self._taggings.space
        contest = self._taggings.contest(start, end, label)
        chosen_tags, rival_tags = (space.graph.tags[states] for states in contest)
        rivals = space.tags.decode(rival_tags)
        rivals = rivals.select(rivals.labels_in(space.tags.decode(chosen_tags)) != rivals.labels)

        # A feature can fire twice at one position, as an n-gram does.
        sums: defaultdict[tuple[str, str, int], float] = defaultdict(float)
        descriptions = {}
        for find in (self._features, self._transitions, self._edges):
            for kind, name, description, position, weight in find(contest):
                descriptions[kind, name, position] = description
                sums[kind, name, position] += float(weight)
        ranked = sorted(sums, key=lambda term: -sums[term])
        in_favour = [term for term in ranked if sums[term] > 0][:top]
        against = [term for term in reversed(ranked) if sums[term] < 0][:top]
        contributions = [
            Contribution(
                kind=kind,
                name=name,
                description=descriptions[kind, name, at],
                at=self._mention(at, at + 1, space.tags.names[chosen_tags[at]]),
                weight=sums.pop((kind, name, at)),
            )
            for kind, name, at in [*in_favour, *reversed(against)]
        ]
        rest = sum(sums.values(), 0.0)
        return Decision(
            phase=self._phase.name,
            probability=self._phase.probability(start, end, label),
            margin=rest + sum(each["weight"] for each in contributions),
            rival=[
                self._mention(a, b, space.tags.labels[k]) for a, b, k in zip(*rivals, strict=True)
            ],
            contributions=contributions,
            rest=rest,
        )

    def _mention(self, start: int, end: int, label: str) -> Excerpt:
        if (spans := self._phase.spans) is not None:
            start, end = spans.starts[start], spans.ends[end - 1]
        return mention(self._tokens, start, end, label)

    def _features(self, contest: Contest) -> Iterator[_Term]:
        snapshot = self._phase.snapshot
        chosen, rival = (self._taggings.space.graph.columns[states] for states in contest)
        for at in np.flatnonzero(chosen != rival).tolist():
            named = list(self._features_at(at))
            keys = np.array([key for _, _, key in named], np.uint64)
            rows = snapshot.weights.features[snapshot.index.find(keys)]
            for (name, description, _), row in zip(named, rows, strict=True):
                yield "feature", name, description, at, row[chosen[at]] - row[rival[at]]

    def _transitions(self, contest: Contest) -> Iterator[_Term]:
        space = self._taggings.space
        names = space.state_names
        for at, weight in _differences(self._taggings.transition_weights, contest):
            steps = (f"{names[states[at - 1]]} -> {names[states[at]]}" for states in contest)
            description = wording.transition(space, *(s[at - 1 : at + 1].tolist() for s in contest))
            yield "transition", ", not ".join(steps), description, at, weight

    def _edges(self, contest: Contest) -> Iterator[_Term]:
        space = self._taggings.space
        for edge, weight in _differences(self._taggings.edge_weights, contest):
            own, other, kind = (int(column[edge]) for column in self._taggings.edges)
            if space.graph.tags[contest.chosen[own]] == space.graph.tags[contest.rival[own]]:
                own, other = other, own
            tag, kind_name = space.graph.tags[contest.chosen[other]], self._phase.edge_kinds[kind]
            far = self._mention(other, other + 1, space.tags.names[tag])
            name = '{} to "{text}" {label} at {start_char}'.format(kind_name, **far)
            description = wording.edge(space, kind_name, far["text"], far["start_char"], tag)
            yield "edge", name, description, own, weight


def _differences(weigh: Callable[[Ids], Floats], contest: Contest) -> list[tuple[int, float]]:
    differences = weigh(contest.chosen) - weigh(contest.rival)
    return [(at, differences[at]) for at in np.flatnonzero(differences).tolist()]
