"""Find the boundaries, then name the type: the model of `twophase_ner`."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from ..crf.inference.decoding import Decoding
from ..crf.jackknife import Jackknife
from ..crf.observations import Dataset
from ..crf.tags import Spans, without_overlaps
from ..crf.trainer_settings import AdaGrad, TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeValues
from ..features.names import FROM_LABELS
from ..features.templates import Features, SpanFeatures
from ..support.array_types import Bools, Doubles
from ..support.settings import require
from ..support.storage import check, strings_in
from ..text.gold import Gold
from ..text.rules import TextRules
from ..text.tokens import Tokens
from .base import (
    LEAST_VOTE,
    NO_CONSTRAINTS,
    Constraints,
    Phase,
    Phases,
    Prediction,
    Rejection,
    Rule,
    Tagger,
    Triple,
    triples_of,
)
from .chain import ChainTagger
from .classifier import SemiMarkovClassifier, SpanClassifier
from .corrections import Corrections
from .settings import SCHEMES, Plan
from .skip_chain import SkipChainTagger
from .voting import (
    choose_entities,
    combine_phases,
    least_accepted,
    multiply_phases,
    overlaid,
    weighted_mean,
)


class TwoPhaseTagger(Tagger):
    """Phase one, `boundaries`, finds untyped spans. Phase two, `types`, types or rejects each.

    An ensemble adds `typed_chain`, a skip chain that does both at once and has a vote. Last come
    the `corrections`, rules that overrule all of them.
    """

    factory = "twophase_ner"

    def __init__(
        self,
        *,
        plan: Plan,
        structure: str,
        scheme: str,
        features: Features,
        type_features: SpanFeatures,
        trainer: TrainerSettings,
        type_trainer: TrainerSettings,
        folds: int,
        corrections: bool,
    ) -> None:
        require(folds == 0 or 2 <= folds <= 20, "folds", folds, "0, or from 2 to 20")
        self.plan = plan
        self.boundaries = ChainTagger(structure, scheme, features, trainer)
        self.boundaries.set_labels(["span"])
        self._type_features = type_features
        self.types = self._new_classifier(type_features, type_trainer)
        self._require_type_trainer()
        self.typed_chain = self._new_typed_chain()
        # Two folds are for speed, and their mistakes are useful even if they stop early.
        self.jackknife = Jackknife(folds, epoch_fraction=0.3 if folds == 2 else 0.6)
        self.corrections, self.learns_rules = Corrections(), corrections

    @property
    def text_rules(self) -> TextRules:
        return self.boundaries.text_rules

    @property
    def settings(self) -> dict[str, Any]:
        settings = {**self.boundaries.settings, **asdict(self.plan)}
        settings["tag_pairs"] = settings.pop("structure") == "tag_pairs"
        settings["candidates"] = self.plan.candidates or 0  # null is a decision here
        return {**settings, "type_features": self.types.features}

    @property
    def trainers(self) -> list[TrainerSettings]:
        return [self.boundaries.model.settings, self.types.model.settings]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.types.model.tags.labels

    @property
    def other_labels(self) -> Sequence[str]:
        return self.plan.other

    @property
    def is_trained(self) -> bool:
        return self.boundaries.is_trained and self.types.model.is_trained

    @property
    def needs_whole_corpus(self) -> bool:
        return self.boundaries.needs_whole_corpus or self.types.needs_whole_corpus

    @property
    def calls_users_code(self) -> bool:
        return self.boundaries.calls_users_code or self.types.calls_users_code

    def set_labels(self, labels: Sequence[str]) -> None:
        self.types.model.set_labels(labels)
        if self.typed_chain:
            self.typed_chain.set_labels(labels)

    def learn(self, tokens: Tokens, gold: Gold, run: TrainingRun) -> float:
        self._require_type_trainer()  # a stored model may have brought another classifier
        # Phase one learns every annotated span; the others learn the target types alone.
        untyped = gold.spans._replace(labels=np.zeros_like(gold.spans.labels))
        outlines = gold._replace(spans=untyped, incorrect=Spans.of([]))
        targets = gold._replace(spans=gold.spans.select(gold.spans.labels >= 0))

        values = self.boundaries.learn_attributes(tokens, gold, self.labels, run)
        run.log("phase one")
        data = self.boundaries.dataset(
            tokens, values, outlines, tokens.bounds, run, [self.types.model]
        )
        candidates = self._training_candidates(tokens, outlines, data, run)
        loss = self.boundaries.model.learn(data, run)
        del data  # the other models need the memory

        run.log("phase two")
        loss += self.types.learn(tokens, values, targets, candidates, run)
        if self.typed_chain:
            run.log("the typed chain of the ensemble")
            loss += self.typed_chain.learn(tokens, targets, run, values)
        if self.learns_rules:
            self.corrections.learn(tokens, gold, _with_nested(targets, len(tokens)), self.labels)
        return loss

    def finish(self) -> None:
        for part in (self.boundaries, self.types, self.jackknife, self.corrections):
            part.finish()
        if self.typed_chain:
            self.typed_chain.finish()

    def predict(self, tokens: Tokens, constraints: Constraints, confidence: bool) -> Prediction:
        found = self.predict_uncorrected(tokens, constraints, confidence)
        return self._corrected(found, found.spans, tokens, constraints)

    def likely_spans(self, tokens: Tokens) -> Prediction:
        floor = min(self.plan.candidates or LEAST_VOTE, LEAST_VOTE)
        likely = self.votes(tokens, NO_CONSTRAINTS, floor)
        if self.plan.classifier != "maxent" or self.corrections.rules:
            # Other classifiers weigh spans together, and the best spans decide where rules apply.
            found = self.predict_uncorrected(tokens, NO_CONSTRAINTS, True)
            likely = self._corrected(overlaid(likely, found), found.spans, tokens, NO_CONSTRAINTS)
        return likely.without_markers(tokens)

    def _corrected(
        self, given: Prediction, found: Spans, tokens: Tokens, constraints: Constraints
    ) -> Prediction:
        """`given`, with the rules' spans in place of its own wherever rules overrule `found`."""
        stay, added = self.corrections.apply(
            tokens, found, constraints.spans, self.all_labels, given.spans
        )
        given = given.select(stay)
        spans, order = given.spans.merged(added)
        certain = np.ones(len(added.starts))  # a rule's spans
        return Prediction(spans, np.append(given.probabilities, certain)[order])

    def predict_uncorrected(
        self, tokens: Tokens, constraints: Constraints, confidence: bool
    ) -> Prediction:
        """What the models find, before the corrections."""
        if self.plan.candidates is not None:
            # The default: phase two sees every likely span, overlapping or not, and they compete.
            votes = self.votes(tokens, constraints, self.plan.candidates)
            return choose_entities(votes, self.plan.ensemble)

        # The papers' cascade: phase two sees the spans of phase one's best path alone.
        boundaries, _, type_values = self._first_phase(tokens, constraints)
        spans, of_boundaries = boundaries.best(confidence)
        typed, of_types = self.types.best(tokens, type_values, spans, constraints.spans, confidence)
        kept = typed.starts  # in phase two, a span is one position
        spans = spans.select(kept)._replace(labels=typed.labels)
        return Prediction(spans, of_boundaries[kept] * of_types)

    def votes(self, tokens: Tokens, constraints: Constraints, floor: float) -> Prediction:
        """Every likely span and type, among the spans that phase one gives `floor` or more."""
        boundaries, values, type_values = self._first_phase(tokens, constraints)
        candidates, of_boundaries = boundaries.likely_spans(floor)
        scores = self.types.log_odds(tokens, type_values, candidates, constraints.spans)
        if self.plan.candidates is None:
            return multiply_phases(candidates, of_boundaries, scores)
        of_phases = combine_phases(candidates, of_boundaries, scores)
        if not (chain := self.typed_chain):
            return of_phases
        of_chain = chain.votes(tokens, chain.attributes.values(tokens, values), constraints)
        return weighted_mean(of_phases, of_chain)

    def phases(self, tokens: Tokens, constraints: Constraints, found: Spans) -> Phases:
        return TwoPhases(self, tokens, constraints)

    def has_weights_for(self, words: list[str]) -> Bools:
        return self.boundaries.has_weights_for(words)

    def _first_phase(
        self, tokens: Tokens, constraints: Constraints
    ) -> tuple[Decoding, AttributeValues, AttributeValues]:
        """Phase one's decoding, and the attributes of each phase."""
        values = self.boundaries.attributes.values(tokens)
        decoding = self.boundaries.decode(tokens, values, constraints.untyped())
        return decoding, values, self.types.attributes.values(tokens, values)

    def to_data(self) -> dict[str, Any]:
        return {
            "plan": asdict(self.plan),
            "boundaries": self.boundaries.to_data(),
            "types": self.types.to_data(),
            "partner": self.typed_chain and self.typed_chain.to_data(),
            "rules": self.corrections.rules,
        }

    def load(self, data: dict[str, Any]) -> None:
        self.plan = Plan(**data["plan"])
        strings_in(self.plan.other)
        self.boundaries.load(data["boundaries"])
        self.types = self._new_classifier(self._type_features, self.types.model.settings)
        self.types.load(data["types"])
        check(isinstance(data["rules"], list), "its rules are missing")
        check(self.plan.ensemble is (data["partner"] is not None), "its ensemble is not as planned")
        self.corrections.set_rules(data["rules"], self.all_labels)
        self.typed_chain = self._new_typed_chain()
        if self.typed_chain:
            self.typed_chain.load(data["partner"])

    def check_parts(self) -> None:
        first, second, chain = self.boundaries, self.types, self.typed_chain
        first.model.check_shape(["linear", "tag_pairs"], SCHEMES)
        second.model.check_shape(["linear"], ["unit"])
        check(len(first.labels) == 1, "phase one has types")
        check(first.is_trained == second.model.is_trained, "only one phase is trained")
        for phase in (first, second):
            phase.check_attributes(len(self.labels))
        if chain:
            chain.check_parts()
            check(chain.labels == self.labels, "the ensemble's labels differ")
            check(chain.is_trained == first.is_trained, "half of the ensemble is trained")
            check(chain.text_rules == first.text_rules, "the ensemble's positions differ")

    def _training_candidates(
        self, tokens: Tokens, gold: Gold, data: Dataset, run: TrainingRun
    ) -> Spans:
        """The gold spans, and those that phase one proposes for text that it has not seen.

        On its own training text phase one makes too few mistakes for phase two to learn from.
        """
        found = Spans.of([])
        if self.jackknife.n_folds:
            model, keys = self.boundaries.model, gold.fold_keys(tokens)
            held_out = self.jackknife.decode(model, data, tokens.bounds, keys, run)
            floor = self.plan.candidates
            found = held_out.best_spans() if floor is None else held_out.likely_spans(floor)[0]
        if self.types.chained:  # its spans must not overlap
            missed = ~gold.spans.overlaps(found, len(tokens))
        else:
            missed = gold.spans.labels_in(found) < 0
        return found.merged(gold.spans.select(missed))[0]

    def _new_classifier(self, features: SpanFeatures, trainer: TrainerSettings) -> SpanClassifier:
        kind = SemiMarkovClassifier if self.plan.classifier == "semi_markov" else SpanClassifier
        return kind(features, trainer, self.plan.classifier == "chain", self.boundaries)

    def _require_type_trainer(self) -> None:
        trainer = self.types.model.settings
        if self.plan.classifier == "semi_markov" and not isinstance(trainer, AdaGrad):
            raise ValueError(
                f"The semi_markov classifier cannot be trained by {type(trainer).__name__}. Set "
                'type_trainer to {"@misc": "spacy_picrf.AdaGrad.v1"}, or choose another classifier.'
            )

    def _new_typed_chain(self) -> SkipChainTagger | None:
        if not self.plan.ensemble:
            return None
        first = self.boundaries
        # Without what the training labels say of a word, it makes other mistakes than the phases.
        features = first.features.without(FROM_LABELS)
        return SkipChainTagger(None, "bilou", features, first.model.settings, first)


class TwoPhases(Phases):
    """Phase one, phase two and any ensemble's chain, at work on a batch."""

    def __init__(self, tagger: TwoPhaseTagger, tokens: Tokens, constraints: Constraints) -> None:
        self._tagger, self._tokens, self._constraints = tagger, tokens, constraints
        first = tagger.boundaries
        values = first.attributes.values(tokens)
        super().__init__(first.as_phase("boundaries", tokens, values, constraints.untyped()))
        self._type_values = tagger.types.attributes.values(tokens, values)
        self._ensemble = None
        if chain := tagger.typed_chain:
            chain_values = chain.attributes.values(tokens, values)
            self._ensemble = chain.as_phase("ensemble", tokens, chain_values, constraints)

    def deciding(self, span: Triple) -> list[tuple[Phase, Triple]]:
        start, end, label = span
        typing, at = self._typing(start, end)
        phases = [(self.first, (start, end, 0)), (typing, (at, at + 1, label))]
        return [*phases, (self._ensemble, span)] if self._ensemble else phases

    def probability(self, span: Triple) -> float:
        if self._tagger.plan.candidates is None:
            return self._of_cascade(*span)
        return self._votes.get(span, 0.0)

    def likeliest_label(self, start: int, end: int) -> int:
        # A low vote counts as 0, so phase two breaks the tie.
        of_types = self._of_types(start, end)
        labels = range(len(of_types))
        return max(labels, key=lambda k: (self.probability((start, end, k)), of_types[k]))

    def why_not(self, span: Triple) -> Rejection:
        plan, (start, end, _) = self._tagger.plan, span
        is_candidate = (start, end, 0) in self._candidates.by_span()
        if plan.candidates is None:
            return Rejection("type" if is_candidate else "not_on_best_path")
        if not is_candidate:
            probability = self.first.probability(start, end, 0)
            if probability < plan.candidates:
                return Rejection("unlikely_boundaries", probability, plan.candidates)
            return Rejection("too_long")
        vote, needed = self.probability(span), least_accepted(plan.ensemble)
        if vote < needed:
            return Rejection("ensemble_vote" if plan.ensemble else "vote", vote, needed)
        return Rejection("overlap")

    def corrected(self) -> tuple[dict[Triple, float], dict[Triple, Rule]]:
        tagger, tokens, constraints = self._tagger, self._tokens, self._constraints
        if not tagger.corrections.rules:
            return {}, {}
        found, labels = tagger.predict_uncorrected(tokens, constraints, True), tagger.all_labels
        stay, added = tagger.corrections.apply(tokens, found.spans, constraints.spans, labels)
        overridden = found.select(~stay)
        changed, _ = overridden.spans.merged(added)
        rules = tagger.corrections.rules_at(tokens, changed.starts, labels)
        return overridden.by_span(), dict(zip(triples_of(changed), rules, strict=True))

    @cached_property
    def _candidates(self) -> Prediction:
        decoding, floor = self.first.decoding, self._tagger.plan.candidates
        found = decoding.best(False) if floor is None else decoding.likely_spans(floor)
        return Prediction(*found)

    @cached_property
    def _votes(self) -> dict[Triple, float]:
        floor = self._tagger.plan.candidates or LEAST_VOTE
        return self._tagger.votes(self._tokens, self._constraints, floor).by_span()

    def _of_types(self, start: int, end: int) -> Doubles:
        typing, at = self._typing(start, end)
        return typing.by_label(at, at + 1)

    def _of_cascade(self, start: int, end: int, label: int) -> float:
        """P1(span) * P2(type)."""
        return float(self.first.probability(start, end, 0) * self._of_types(start, end)[label])

    def _typing(self, start: int, end: int) -> tuple[Phase, int]:
        """Phase two, and the span's position in it."""
        types, tokens, values = self._tagger.types, self._tokens, self._type_values
        spans = Spans.of([(start, end, 0)])
        if types.chained:  # It sees the span among phase one's others, where it may be new.
            others = self._candidates.spans
            spans, _ = others.select(~others.overlaps(spans, len(tokens))).merged(spans)
        decoding = types.decode(tokens, values, spans, self._constraints.spans)
        snapshot = types.model.snapshot
        phase = Phase("type", types.attributes, types.encoder, snapshot, values, decoding, spans)
        return phase, int(np.searchsorted(spans.starts, start))


def _with_nested(targets: Gold, n_positions: int) -> Spans:
    """The target entities, with those that lie nested in spans of other types."""
    nested = targets.nested.select(targets.nested.labels >= 0)
    nested = nested.select(~nested.overlaps(targets.spans, n_positions))
    outermost = nested.select(without_overlaps(nested, nested.ends - nested.starts))
    return targets.spans.merged(outermost)[0]
