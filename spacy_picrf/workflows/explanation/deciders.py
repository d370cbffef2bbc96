"""The phases that decide an entity in each kind of tagger."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ...crf.tags import Spans
from ...features.attributes.attribute_set import AttributeValues
from ...support.array_types import Doubles
from ...taggers import nested
from ...taggers.base import LEAST_VOTE, Constraints, Prediction, Tagger
from ...taggers.chain import ChainTagger
from ...taggers.nested import NestedTagger
from ...taggers.skip_chain import SkipChainTagger
from ...taggers.two_phase import TwoPhaseTagger
from ...taggers.voting import ACCEPT, ENSEMBLE_ACCEPT
from ...text.tokens import Tokens
from .names import SpanNames, TokenNames
from .phase import Phase
from .results import Decision, Reason
from .rivals import Taggings
from .rules import Triple, by_span


class Decider(Protocol):
    """What a tagger makes of any span within one sequence."""

    def decisions(self, span: Triple, top: int | None) -> list[Decision]: ...

    def probability(self, span: Triple) -> float: ...

    def likeliest_label(self, start: int, end: int) -> int: ...

    def why_not(self, span: Triple) -> Reason:
        """The step at which a span that the models did not find fell out."""


def decider(tagger: Tagger, tokens: Tokens, constraints: Constraints, found: Spans) -> Decider:
    """`found` is what the tagger predicts."""
    if isinstance(tagger, NestedTagger) and tagger.layers:
        return _Layers(tagger, tokens, constraints, found)
    if isinstance(tagger, TwoPhaseTagger):
        return _TwoPhases(tagger, tokens, constraints)
    assert isinstance(tagger, ChainTagger)
    values = tagger.attributes.values(tokens)
    return _Chain(_chain("tagging", tagger, tokens, values, constraints, tagger.labels))


def _chain(
    name: str,
    chain: ChainTagger,
    tokens: Tokens,
    values: AttributeValues,
    constraints: Constraints,
    labels: tuple[str, ...],
) -> Phase:
    edges, kinds = None, []
    if isinstance(chain, SkipChainTagger):
        edges, kinds = chain.edges(tokens), chain.table_kinds
    taggings = Taggings(chain.decode(tokens, values, constraints), edges)
    names = TokenNames(chain, tokens, values.by_name, labels)
    return Phase(name, taggings, chain.model.snapshot, names, tokens, edge_kinds=kinds)


class _Chain:
    def __init__(self, phase: Phase) -> None:
        self._phase = phase

    def decisions(self, span: Triple, top: int | None) -> list[Decision]:
        return [self._phase.decision(*span, top)]

    def probability(self, span: Triple) -> float:
        return self._phase.taggings.probability(*span)

    def likeliest_label(self, start: int, end: int) -> int:
        return int(self._phase.taggings.by_label(start, end).argmax())

    def why_not(self, span: Triple) -> Reason:
        return Reason(kind="outscored", description="a tagging without it scores higher")


class _TwoPhases:
    def __init__(self, tagger: TwoPhaseTagger, tokens: Tokens, constraints: Constraints) -> None:
        self._tagger, self._tokens, self._known = tagger, tokens, constraints.spans
        first, labels = tagger.boundaries, tagger.labels
        self._values = values = first.attributes.values(tokens)
        self._type_values = tagger.types.attributes.values(tokens, values)
        self._first = _chain("boundaries", first, tokens, values, constraints.untyped(), labels)
        self._ensemble = None
        if chain := tagger.typed_chain:
            chain_values = chain.attributes.values(tokens, values)
            self._ensemble = _chain("ensemble", chain, tokens, chain_values, constraints, labels)

    def decisions(self, span: Triple, top: int | None) -> list[Decision]:
        phases = [self._first.decision(*span[:2], 0, top), self._type_decision(span, top)]
        return [*phases, self._ensemble.decision(*span, top)] if self._ensemble else phases

    def probability(self, span: Triple) -> float:
        if self._tagger.plan.candidates is None:
            return float(self._of_phases(*span[:2])[span[2]])
        return self._votes.get(span, 0.0)

    def likeliest_label(self, start: int, end: int) -> int:
        # A low vote counts as 0, so the phases break the tie.
        of_phases = self._of_types(start, end)
        labels = range(len(of_phases))
        return max(labels, key=lambda k: (self.probability((start, end, k)), of_phases[k]))

    def why_not(self, span: Triple) -> Reason:
        floor, (start, end, _) = self._tagger.plan.candidates, span
        if (start, end, 0) not in by_span(self._candidates):
            probability, why = self._first.taggings.probability(start, end, 0), "it is too long"
            if floor is None:
                why = "it is not in that phase's best tagging"
            elif probability < floor:
                why = f"its boundaries have the probability {probability:.2g}, under {floor:g}"
            return Reason(kind="no_candidate", description=f"phase one did not propose it: {why}")
        if floor is None:
            why = "phase two rejects it, or prefers another type"
            return Reason(kind="outscored", description=why)
        vote, needed = self.probability(span), ENSEMBLE_ACCEPT if self._ensemble else ACCEPT
        if vote < needed:
            voters = "the two phases and the ensemble's chain" if self._ensemble else "the phases"
            why = f"it lost the vote: {voters} give it {vote:.2f}, and it needs {needed:g}"
            return Reason(kind="vote", description=why)
        return Reason(
            kind="overlap", description="it passed the vote, but overlaps a likelier span"
        )

    @cached_property
    def _candidates(self) -> Prediction:
        decoding, floor = self._first.taggings.decoding, self._tagger.plan.candidates
        return Prediction(
            *(decoding.best(False) if floor is None else decoding.likely_spans(floor))
        )

    @cached_property
    def _votes(self) -> dict[Triple, float]:
        floor = self._tagger.plan.candidates or LEAST_VOTE
        return by_span(self._tagger.votes(self._tokens, Constraints(self._known), floor))

    def _of_types(self, start: int, end: int) -> Doubles:
        typing, at = self._typing(start, end)
        return typing.taggings.by_label(at, at + 1)

    def _of_phases(self, start: int, end: int) -> Doubles:
        return self._first.taggings.probability(start, end, 0) * self._of_types(start, end)

    def _type_decision(self, span: Triple, top: int | None) -> Decision:
        typing, at = self._typing(*span[:2])
        return typing.decision(at, at + 1, span[2], top)

    def _typing(self, start: int, end: int) -> tuple[Phase, int]:
        """Phase two, and the span's position in it."""
        types, tokens, values = self._tagger.types, self._tokens, self._type_values
        # A chain classifier sees the span among phase one's others; it may be new there.
        spans = Spans.of([(start, end, 0)])
        if types.chained:
            others = self._candidates.spans
            spans, _ = others.select(~others.overlaps(spans, len(tokens))).merged(spans)
        taggings = Taggings(types.decode(tokens, values, spans, self._known))
        names = SpanNames(types, tokens, values.by_name, self._tagger.labels, spans)
        phase = Phase("type", taggings, types.model.snapshot, names, tokens, spans)
        return phase, int(np.searchsorted(spans.starts, start))


class _Layers(_TwoPhases):
    """An inner span is explained by the layer that gives it most, in place of phase one."""

    def __init__(
        self, tagger: NestedTagger, tokens: Tokens, constraints: Constraints, found: Spans
    ) -> None:
        super().__init__(tagger, tokens, constraints)
        self._found, self._layers, free = found, [], Constraints(Spans.of([]))
        for depth, layer in enumerate(tagger.layers, 1):
            values = layer.attributes.values(tokens, self._values)
            self._layers.append(
                _chain(f"layer {depth}", layer, tokens, values, free, tagger.labels)
            )

    def decisions(self, span: Triple, top: int | None) -> list[Decision]:
        if layer := self._layer_of(span):
            return [layer.decision(*span, top), self._type_decision(span, top)]
        return super().decisions(span, top)

    def why_not(self, span: Triple) -> Reason:
        vote, (start, end, _) = self._votes.get(span, 0.0), span
        around = [s for s in zip(*self._found, strict=True) if s[0] <= start and end <= s[1]]
        is_inner = any(self._votes[each] >= vote for each in around)
        if vote < (needed := nested.ACCEPT_INNER if is_inner else nested.ACCEPT):
            why = f"it lost the vote: all the models together give it under {needed:g}"
            return Reason(kind="vote", description=why)
        why = "it passed the vote, but crosses or coincides with a likelier span"
        return Reason(kind="overlap", description=why)

    def _layer_of(self, span: Triple) -> Phase | None:
        """None for a span that lies in no other, and that the two phases find likelier."""
        (start, end, label), (starts, ends, _) = span, self._found
        layer = max(self._layers, key=lambda each: each.taggings.probability(*span))
        if ((starts <= start) & (end <= ends) & (ends - starts > end - start)).any():
            return layer
        least = max(self._of_phases(start, end)[label], LEAST_VOTE)
        return layer if layer.taggings.probability(*span) > least else None
