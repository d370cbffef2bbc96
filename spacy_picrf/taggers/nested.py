"""Entities that overlap: the model of `twophase_ner` with `nested = true`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..crf.tags import Spans, without_overlaps
from ..crf.training.learner import TrainingRun
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import Constraints, Prediction
from .chain import ChainTagger, best_of
from .two_phase import TwoPhaseTagger


class NestedTagger(TwoPhaseTagger):
    """Learns `gold.nested` too. Its predictions are sorted by start, and may overlap."""

    factory = "twophase_ner (nested)"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.layers: list[ChainTagger] = []

    def set_labels(self, labels: Sequence[str]) -> None:
        super().set_labels(labels)
        for layer in self.layers:
            layer.set_labels(labels)

    def learn(self, tokens: Tokens, gold: Gold, run: TrainingRun) -> float:
        loss, rest, depth = super().learn(tokens, gold, run), gold.nested, 0
        while len(rest.starts):
            if depth == len(self.layers):
                self.layers.append(self._new_layer())
            kept = without_overlaps(rest, rest.ends - rest.starts)
            loss += self.layers[depth].learn(tokens, gold._replace(spans=rest.select(kept)), run)
            rest, depth = rest.select(~kept), depth + 1
        return loss

    def predict(self, tokens: Tokens, constraints: Constraints, confidence: bool) -> Prediction:
        found = super().predict(tokens, constraints, confidence)
        for layer in self.layers:
            more = best_of(
                layer.decode(tokens, layer.attributes.values(tokens), Constraints(Spans.of([]))),
                True,
            )
            spans, order = found.spans.merged(more.spans)
            found = Prediction(spans, np.append(found.probabilities, more.probabilities)[order])
        return found

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "layers": [layer.to_data() for layer in self.layers]}

    def load(self, data: dict[str, Any]) -> None:
        super().load(data)
        self.layers = [self._new_layer() for _ in data["layers"]]
        for layer, stored in zip(self.layers, data["layers"], strict=True):
            layer.load(stored)

    def _new_layer(self) -> ChainTagger:
        first = self.boundaries
        layer = ChainTagger("linear", "bilou", first.features, first.model.trainer)
        layer.set_labels(self.labels)
        return layer
