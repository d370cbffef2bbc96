"""Phase two: gives each span a type, or rejects it."""

import numpy as np

from ..crf.inference.decoding import Decoding
from ..crf.inference.semi_markov import Segmentations
from ..crf.model import Model
from ..crf.observations import Dataset, new_segments
from ..crf.tags import OUTSIDE, Spans
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeValues
from ..features.encoding.span_encoder import SpanEncoder
from ..features.templates import SpanFeatures
from ..support.array_types import Floats, Ints
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import Prediction
from .feature_crf import FeatureCRF

_LEAST_PROBABILITY = 1e-30  # so that it has a logarithm


class SpanClassifier(FeatureCRF[SpanEncoder]):
    """A chain over the spans of each sequence; maximum entropy is chains of length one.

    Each span is one position. Its tag is 1 + its label, or OUTSIDE for a rejection.
    """

    def __init__(
        self, features: SpanFeatures, trainer: TrainerSettings, chained: bool, parent: FeatureCRF
    ) -> None:
        super().__init__(Model("linear", "unit", trainer), features, SpanEncoder, parent)
        self.chained = chained

    def learn(
        self, tokens: Tokens, shared: AttributeValues, gold: Gold, spans: Spans, run: TrainingRun
    ) -> float:
        """Train on candidate spans. One that is not among `gold.spans` is to be rejected."""
        values = self.learn_attributes(tokens, gold, self.model.tags.labels, run, shared)
        judged = spans.select(~spans.covers_any(gold.unknown))
        spans, order = judged.merged(gold.incorrect)
        # The incorrect spans are positions too, which may take any tag but their own.
        excluded = np.flatnonzero(order >= len(judged.starts))
        keys = self.encoder.keys(tokens, values.by_name, spans)
        texts = gold.new_texts(tokens.doc_of[spans.starts])
        observations = self.model.index_features(keys, texts >= 0)
        del keys  # twice the size of the observations
        tags = (1 + spans.labels_in(gold.spans)).astype(np.uint32)
        tags[excluded] = self.model.tags.any_tag
        bounds = self._bounds(tokens, spans)
        data = Dataset(observations, tags, bounds[:-1], bounds[1:], texts)
        labels = spans.labels[excluded]
        return self.model.learn(
            data.excluding(Spans(excluded, excluded + 1, labels), self.model.tags), run
        )

    def decode(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans
    ) -> Decoding:
        """The spans, scored for each type. On the best path, `known` ones keep their labels."""
        model, labels = self.model, spans.labels_in(known)
        scores = model.snapshot.scores(self.encoder.keys(tokens, values.by_name, spans))
        masks = np.where(labels < 0, model.tags.any_tag, 1 + labels).astype(np.uint32)
        transitions, bounds = model.snapshot.weights.transitions, self._bounds(tokens, spans)
        return Decoding(model.space, transitions, scores, masks, bounds, model.snapshot.lattices)

    def log_odds(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans
    ) -> Floats:
        """Each span's log probability of each tag, plus a constant, shape (n_spans, n_tags)."""
        return self.decode(tokens, values, spans, known).scores[:, : len(self.model.tags)]

    def best(
        self, tokens: Tokens, values: AttributeValues, spans: Spans, known: Spans, confidence: bool
    ) -> Prediction:
        """The best types for spans that do not overlap. In the result, a span is one position."""
        return Prediction(*self.decode(tokens, values, spans, known).best(confidence))

    def _bounds(self, tokens: Tokens, spans: Spans) -> Ints:
        if self.chained:
            return sequence_bounds(tokens, spans)
        return np.arange(len(spans.starts) + 1, dtype=np.int64)


class SemiMarkovClassifier(SpanClassifier):
    """A semi-Markov CRF, which decides a sequence's candidates together. `decode` does not."""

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


def sequence_bounds(tokens: Tokens, spans: Spans) -> Ints:
    """Where the spans of each sequence begin among `spans`, for the sequences that have any."""
    return np.unique(np.searchsorted(spans.starts, tokens.bounds))


def distinct_ranges(*groups: Spans) -> Spans:
    """Each range that any of the groups has, once, in order and with label 0."""
    starts, ends, _ = np.concatenate(groups, axis=1)
    base = ends.max(initial=0) + 1  # Each range is sorted as one number, of two digits.
    starts, ends = np.divmod(np.unique(starts * base + ends), base)
    return Spans(starts, ends, np.zeros_like(starts))


def indices_in(spans: Spans, ranges: Spans) -> Ints:
    """The index of each span among some distinct ranges."""
    numbered = ranges._replace(labels=np.arange(len(ranges.starts), dtype=np.int64))
    return spans.labels_in(numbered)
