"""One CRF over the tokens: the model of `picrf_ner`."""

from collections.abc import Sequence
from typing import Any

from ..crf.arrays import Array
from ..crf.learner import Run
from ..crf.model import Model
from ..crf.observations import Dataset
from ..crf.tags import Spans
from ..crf.viterbi import best_paths
from ..features.encoder import Encoder
from ..features.templates import Features
from ..features.tokens import Tokens
from ..trainers import Trainer
from .base import Preset, Tagger
from .gold import Gold


class ChainTagger(Tagger):
    factory = "picrf_ner"

    def __init__(self, structure: str, scheme: str, features: Features, trainer: Trainer) -> None:
        self.model = Model(structure, scheme, trainer)
        self.encoder = Encoder(features)

    @property
    def features(self) -> Features:
        return self.encoder.features

    @property
    def labels(self) -> tuple[str, ...]:
        return self.model.tags.labels

    @property
    def is_trained(self) -> bool:
        return self.model.is_trained

    @property
    def needs_whole_corpus(self) -> bool:
        return self.model.trainer.needs_whole_corpus

    def set_labels(self, labels: Sequence[str]) -> None:
        self.model.set_labels(labels)

    def dataset(self, tokens: Tokens, gold: Gold) -> Dataset:
        seen = self.model.admit(self.encoder.keys(tokens), gold.is_new[tokens.doc_of])
        return gold.dataset(seen, self.model.tags, tokens.bounds)

    def learn(self, tokens: Tokens, gold: Gold, run: Run) -> float:
        return self.model.learn(self.dataset(tokens, gold), run)

    def finish(self) -> None:
        self.model.finish()

    def scores(self, tokens: Tokens) -> Array:
        return self.encoder.scores(tokens, self.model.snapshot)

    def predict(self, tokens: Tokens, preset: Preset) -> Spans:
        space, transitions = self.model.space, self.model.snapshot.weights.transitions
        masks = preset.masks(space.tags, len(tokens))
        states = best_paths(space, transitions, self.scores(tokens), masks, tokens.bounds)
        return space.tags.decode(space.graph.tags[states])

    def to_data(self) -> dict[str, Any]:
        return {"features": self.features.to_data(), "model": self.model.to_data()}

    def load(self, data: dict[str, Any]) -> None:
        self.encoder = Encoder(self.features.as_stored(data["features"]))
        self.model = Model.from_data(data["model"], self.model.trainer)
