"""Entities that overlap: the model of `twophase_ner` with `nested = true`."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..compiled.arrays import ranges
from ..compiled.jit import kernel
from ..crf.tags import Spans, without_overlaps
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features import presets
from ..features.attributes.attribute_set import AttributeValues
from ..features.templates import SpanFeatures
from ..support.array_types import Bools, Doubles, Ints
from ..support.settings import require
from ..support.storage import check
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import (
    LEAST_VOTE,
    NO_CONSTRAINTS,
    Constraints,
    Phase,
    Phases,
    Prediction,
    Rejection,
    Triple,
    triples_of,
)
from .chain import ChainTagger
from .classifier import SpanClassifier, distinct_ranges, indices_in
from .two_phase import TwoPhases, TwoPhaseTagger
from .voting import weigh_phases

_LONGEST_PART = 6  # positions

# All chosen on dev data.
_CHAINS_SHARE = 0.3
_ACCEPT = 0.42
_ACCEPT_INNER = 0.3  # at 0.1, a tenth more of the inner entities cost 0.4 of F1
_LEAST_CROSSING = 0.3


class LayeredClassifier(SpanClassifier):
    """Until training shows an overlap it has no `chains`, and is a plain classifier.

    Each chain tags a *layer*: the outermost of the entities that the layers above have left.
    """

    def __init__(
        self, features: SpanFeatures, trainer: TrainerSettings, first: ChainTagger
    ) -> None:
        super().__init__(features, trainer, False, first)
        self._first = first
        self.chains: list[ChainTagger] = []

    def set_labels(self, labels: Sequence[str]) -> None:
        for model in (self.model, *(chain.model for chain in self.chains)):
            model.set_labels(labels)

    def learn(
        self, tokens: Tokens, shared: AttributeValues, gold: Gold, spans: Spans, run: TrainingRun
    ) -> float:
        """Train the chains, and then the classifier on every gold span and on their parts."""
        nested = gold.nested.select(gold.nested.labels >= 0)
        if not (self.chains or len(nested.starts)):
            return super().learn(tokens, shared, gold, spans, run)
        if self._first.attributes.first_pass and not self.model.is_trained:
            self._use(self.features.extended(presets.NESTED_TYPES))
        targets = [*_layers_of(nested)]
        targets += [Spans.of([])] * (len(self.chains) - len(targets))
        loss = 0.0
        for depth, target in enumerate(targets):
            run.log(f"layer {depth + 1} of the nested entities")
            if depth == len(self.chains):
                self.chains.append(self._new_chain())
            chain = self.chains[depth]
            values = chain.learn_attributes(tokens, gold, chain.labels, run, shared)
            data = chain.dataset(tokens, values, gold._replace(spans=target), tokens.bounds, run)
            loss += chain.model.learn(data, run)
            del data  # the next model needs the memory
        run.log("phase two, on the entities at every depth")
        every, _ = gold.spans.merged(nested)
        candidates = distinct_ranges(spans, nested, _parts_of(gold.spans))
        return loss + super().learn(tokens, shared, gold._replace(spans=every), candidates, run)

    def finish(self) -> None:
        super().finish()
        for chain in self.chains:
            chain.finish()

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "chains": [chain.to_data() for chain in self.chains]}

    def load(self, data: dict[str, Any]) -> None:
        super().load(data)
        check(isinstance(data["chains"], list), "its chains of nested entities are missing")
        self.chains = []
        for stored in data["chains"]:
            self.chains.append(self._new_chain())
            self.chains[-1].load(stored)

    def check_chains(self) -> None:
        """Raise a ValueError unless the loaded chains belong to this classifier."""
        for chain in self.chains:
            chain.check_parts()
            check(chain.labels == self.model.tags.labels, "a layer's labels differ")
            check(chain.is_trained, "a layer is not trained")
            check(chain.text_rules == self._first.text_rules, "a layer's positions differ")

    def _new_chain(self) -> ChainTagger:
        first, features = self._first, self._first.features
        if first.attributes.first_pass:  # which shows where the outer entities are
            features = features.extended(presets.NESTED)
        chain = ChainTagger("precursor", "bilou", features, first.model.settings, first)
        chain.set_labels(self.model.tags.labels)
        return chain


def _layers_of(spans: Spans) -> Iterator[Spans]:
    while len(spans.starts):
        outermost = without_overlaps(spans, spans.ends - spans.starts)
        yield spans.select(outermost)
        spans = spans.select(~outermost)


def _parts_of(spans: Spans) -> Spans:
    """Every short range within a span. Most are no entity, which teaches where not to nest."""
    starts, owners = ranges(spans.starts, spans.ends)
    longest = np.minimum(starts + _LONGEST_PART, spans.ends[owners])
    ends, of_starts = ranges(starts + 1, longest + 1)
    return Spans(starts[of_starts], ends, np.zeros_like(ends))


class NestedTagger(TwoPhaseTagger):
    """Learns `gold.nested` too. Its predictions are sorted by start, and may overlap.

    Phase one finds the outermost entities, `layers` those at each further depth, and `innermost`
    those with no other inside. Trained on entities that never overlap, it has neither, and is the
    same model as a `TwoPhaseTagger`.
    """

    factory = "twophase_ner (nested)"
    types: LayeredClassifier

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # A whole second tagger, since its word lists and first pass must learn from its own spans.
        self.innermost: TwoPhaseTagger | None = None
        self._new_flat_tagger = partial(TwoPhaseTagger, **settings)
        plan, needed = self.plan, "when nested is true"
        require(plan.classifier == "maxent", "classifier", plan.classifier, f"'maxent' {needed}")
        require(plan.candidates is not None, "candidates", None, f"a number {needed}")
        require(not self.learns_rules, "corrections", True, f"false {needed}")

    @property
    def layers(self) -> list[ChainTagger]:
        """The chains that tag inner entities."""
        return self.types.chains

    @property
    def settings(self) -> dict[str, Any]:
        """Training may have added the templates for overlaps, so they count as always given."""
        features = self.types.features.extended(presets.NESTED_TYPES)
        return {**super().settings, "type_features": features}

    def set_labels(self, labels: Sequence[str]) -> None:
        super().set_labels(labels)
        self.types.set_labels(labels)
        if self.innermost:
            self.innermost.set_labels(labels)

    def learn(self, tokens: Tokens, gold: Gold, run: TrainingRun) -> float:
        tokens = tokens.keeping_whole(gold.nested)
        if not (self.innermost or (gold.nested.labels >= 0).any()):
            return super().learn(tokens, gold, run)
        self.innermost = self.innermost or self._new_flat_tagger()
        self.innermost.set_labels(self.labels)
        every, _ = gold.spans.merged(gold.nested)
        shortest = every.select(without_overlaps(every, every.starts - every.ends))
        learn_innermost = partial(self.innermost.learn, gold=gold._replace(spans=shortest))
        if run.n_threads < 2 or not run.to_completion:
            loss = super().learn(tokens, gold, run)
            run.log("the innermost entities")
            return loss + learn_innermost(tokens, run=run)
        # The two share nothing that changes, so the result is the same.
        run = replace(run, n_threads=run.n_threads // 2)
        with ThreadPoolExecutor(1) as thread:
            quiet = replace(run, progress=None)
            inner = thread.submit(copy_context().run, learn_innermost, tokens.apart(), run=quiet)
            return super().learn(tokens, gold, run) + inner.result()

    def finish(self) -> None:
        super().finish()
        if self.innermost:
            self.innermost.finish()

    def predict_uncorrected(
        self, tokens: Tokens, constraints: Constraints, confidence: bool
    ) -> Prediction:
        if not self.layers:
            return super().predict_uncorrected(tokens, constraints, confidence)
        likely, nesting = self._nested_votes(tokens, constraints, _ACCEPT_INNER)
        kept = np.zeros(len(nesting), bool)
        reach = int((likely.spans.ends - likely.spans.starts).max(initial=0))
        order = np.argsort(-likely.probabilities, kind="stable")
        _choose(likely.spans, likely.probabilities, nesting, reach, order, kept)
        return likely.select(kept)

    def votes(self, tokens: Tokens, constraints: Constraints, floor: float) -> Prediction:
        """With layers, every likely span of any chain is a candidate, whatever the `floor`."""
        if not self.layers:
            return super().votes(tokens, constraints, floor)
        return self._nested_votes(tokens, constraints, LEAST_VOTE)[0]

    def phases(self, tokens: Tokens, constraints: Constraints, found: Spans) -> Phases:
        if not self.layers:
            return super().phases(tokens, constraints, found)
        return _LayeredPhases(self, tokens, constraints, found)

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "innermost": self.innermost and self.innermost.to_data()}

    def load(self, data: dict[str, Any]) -> None:
        super().load(data)
        self.innermost = None
        if data["innermost"] is not None:
            self.innermost = self._new_flat_tagger()
            self.innermost.load(data["innermost"])

    def check_parts(self) -> None:
        super().check_parts()
        is_sound = self.plan.classifier == "maxent" and self.plan.candidates is not None
        check(is_sound, "its plan allows no nested entities")
        self.types.check_chains()
        check(bool(self.layers) == bool(self.innermost), "half of its nested model is missing")
        if inner := self.innermost:
            inner.check_parts()
            is_same = (inner.labels, inner.text_rules) == (self.labels, self.text_rules)
            check(is_same and inner.is_trained, "its tagger of innermost entities does not fit")

    def _new_classifier(
        self, features: SpanFeatures, trainer: TrainerSettings
    ) -> LayeredClassifier:
        return LayeredClassifier(features, trainer, self.boundaries)

    def _nested_votes(
        self, tokens: Tokens, constraints: Constraints, least: float
    ) -> tuple[Prediction, Doubles]:
        """Each span and type with `least` or more, and the layers' probability that it is nested.

        An entity is in one layer at most, so the layers' probabilities add up:

            P1(span) = max(P(phase one) + P(layers), P(innermost))

        The phases are then weighed as for flat entities. An ensemble takes 0.7 of the result, and
        0.3 of max(P(typed chain) + P(layers), P(innermost)).
        """
        assert self.innermost is not None
        values = self.boundaries.attributes.values(tokens)

        def votes_of(chain: ChainTagger, given: Constraints) -> Prediction:
            return chain.votes(tokens, chain.attributes.values(tokens, values), given)

        outer = self.boundaries.votes(tokens, values, constraints.untyped())
        inner = self.innermost.predict(tokens, NO_CONSTRAINTS, True)
        layers = [votes_of(layer, NO_CONSTRAINTS) for layer in self.layers]
        typed = votes_of(self.typed_chain, constraints) if self.typed_chain else None
        votes = (vote for vote in (outer, inner, *layers, typed) if vote is not None)
        spans = distinct_ranges(*(vote.spans for vote in votes))

        def table(vote: Prediction) -> Doubles:
            """Shape (n_spans, n_labels)."""
            cells = np.zeros((len(spans.starts), len(self.labels)))
            cells[indices_in(vote.spans, spans), vote.spans.labels] = vote.probabilities
            return cells

        outermost, innermost = table(outer)[:, 0], table(inner)
        nested = np.sum([table(layer) for layer in layers], axis=0).clip(max=1)
        of_boundaries = np.maximum(outermost + nested.sum(axis=1), innermost.sum(axis=1))

        type_values = self.types.attributes.values(tokens, values)
        scores = self.types.log_odds(tokens, type_values, spans, constraints.spans)
        is_entity, of_types = weigh_phases(of_boundaries.clip(max=1), scores)
        # Phase two knows one type for each span. A second one comes from the layers.
        probabilities = is_entity[:, None] * np.maximum(of_types, nested)
        if typed is not None:
            of_chains = np.maximum((table(typed) + nested).clip(max=1), innermost)
            probabilities += _CHAINS_SHARE * (of_chains - probabilities)
        at, labels = np.nonzero(probabilities >= least)
        likely = Prediction(spans.select(at)._replace(labels=labels), probabilities[at, labels])
        return likely, nested[at, labels]


class _LayeredPhases(TwoPhases):
    """For an inner span, the layer that gives it most takes the place of phase one."""

    def __init__(
        self, tagger: NestedTagger, tokens: Tokens, constraints: Constraints, found: Spans
    ) -> None:
        super().__init__(tagger, tokens, constraints)
        self._found, self._layers = triples_of(found), []
        for depth, layer in enumerate(tagger.layers, 1):
            values = layer.attributes.values(tokens, self.first.values)
            self._layers.append(layer.as_phase(f"layer {depth}", tokens, values, NO_CONSTRAINTS))

    def deciding(self, span: Triple) -> list[tuple[Phase, Triple]]:
        phases = super().deciding(span)
        layer = max(self._layers, key=lambda each: each.probability(*span))
        is_inner = any(other[:2] != span[:2] for other in self._found_around(span))
        if is_inner or layer.probability(*span) > max(self._of_cascade(*span), LEAST_VOTE):
            return [(layer, span), phases[1]]
        return phases

    def why_not(self, span: Triple) -> Rejection:
        vote = self.probability(span)
        is_inner = any(self._votes[other] >= vote for other in self._found_around(span))
        needed = _ACCEPT_INNER if is_inner else _ACCEPT
        return Rejection("nested_vote", vote, needed) if vote < needed else Rejection("crossing")

    def _found_around(self, span: Triple) -> list[Triple]:
        """The predicted spans that have all of this one's positions."""
        return [other for other in self._found if other[0] <= span[0] and span[1] <= other[1]]


@kernel
def _choose(
    spans: Spans, probabilities: Doubles, nesting: Doubles, reach: int, order: Ints, kept: Bools
) -> None:
    """Keep spans in `order`, each if it agrees with those kept before. None is over `reach` long.

    Spans that cross or coincide are mostly rival readings of one entity, so both stay only if
    the layers expect one of them.
    """
    starts, ends = spans.starts, spans.ends
    for i in order:
        first = i
        while first and starts[first - 1] + reach > starts[i]:
            first -= 1
        is_inner, is_rival = False, False
        for j in range(first, len(starts)):
            if starts[j] >= ends[i]:
                break
            if kept[j] and ends[j] > starts[i]:
                within = starts[j] <= starts[i] and ends[i] <= ends[j]
                around = starts[i] <= starts[j] and ends[j] <= ends[i]
                is_inner |= within
                if within == around:  # both if they coincide, and neither if they cross
                    is_rival |= max(nesting[i], nesting[j]) < _LEAST_CROSSING
        kept[i] = (is_inner or probabilities[i] >= _ACCEPT) and not is_rival
