"""A phase two that decides all of a sequence's candidates together."""

import numpy as np

from ..crf.inference.semi_markov import Segmentations
from ..crf.observations import Dataset, new_segments
from ..crf.tags import OUTSIDE, Spans
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeValues
from ..support.array_types import Floats
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import Prediction
from .classifier import SpanClassifier, distinct_ranges, indices_in, sequence_bounds

_LEAST_PROBABILITY = 1e-30  # so that it has a logarithm


class SemiMarkovClassifier(SpanClassifier):
    """A semi-Markov CRF whose segments are the candidates. `decode` still scores each alone."""

    def learn(
        self, tokens: Tokens, shared: AttributeValues, gold: Gold, spans: Spans, run: TrainingRun
    ) -> float:
        """Train on candidate spans. Those in text that nobody annotated are summed over."""
        model, wrong = self.model, gold.incorrect
        if (gold.spans.starts[1:] < gold.spans.ends[:-1]).any():
            raise ValueError('Entities that overlap need classifier = "maxent", not "semi_markov".')
        values = self.learn_attributes(tokens, gold, model.tags.labels, run, shared)
        spans = distinct_ranges(spans, wrong)
        texts = gold.new_texts(tokens.doc_of[spans.starts])
        observations = model.index_features(
            self.encoder.keys(tokens, values.by_name, spans), texts >= 0
        )
        tags = (1 + spans.labels_in(gold.spans)).astype(np.uint32)
        tags[~spans.covers_any(~gold.unknown)] = model.tags.any_tag
        bounds = sequence_bounds(tokens, spans)
        segments = new_segments(model.space, spans, bounds)
        data = Dataset(observations, tags, bounds[:-1], bounds[1:], texts, segments=segments)
        at = indices_in(wrong, spans)
        excluded = Spans(at, at + 1, wrong.labels).select(np.argsort(at))
        return model.learn(data.excluding(excluded, model.tags), run)

    def log_odds(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans
    ) -> Floats:
        marginals = self._segmentations(tokens, values, spans, known).marginals()
        return np.log(marginals.clip(min=_LEAST_PROBABILITY))

    def best(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans, confidence: bool
    ) -> Prediction:
        segmentations = self._segmentations(tokens, values, spans, known)
        tags = segmentations.best_tags()
        kept = np.flatnonzero(tags != OUTSIDE)
        probabilities = np.ones(len(kept))
        if confidence:
            probabilities[:] = segmentations.marginals()[kept, tags[kept]]
        return Prediction(Spans(kept, kept + 1, tags[kept] - 1), probabilities)

    def _segmentations(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans
    ) -> Segmentations:
        alone, bounds = self.decode(tokens, values, spans, known), sequence_bounds(tokens, spans)
        return Segmentations(
            alone.space, alone.transitions, alone.scores, alone.masks, bounds, spans
        )
