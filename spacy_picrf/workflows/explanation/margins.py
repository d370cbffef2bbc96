"""Splits the margin between two taggings among the weights that make it up."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...support.array_types import Floats, Ids
from ...taggers.base import Phase
from ...text.tokens import Tokens
from . import wording
from .names import feature_names
from .results import Contribution, Decision, Excerpt, mention
from .rivals import Contest, Taggings

_Term = tuple[str, str, str, int, float]  # a kind, a name, its description, a position and a weight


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
