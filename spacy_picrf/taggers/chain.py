"""One CRF over the tokens: the model of `picrf_ner`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compiled.arrays import starts_of
from ..crf.inference.decoding import Decoding
from ..crf.model import Model
from ..crf.observations import Dataset
from ..crf.states import STRUCTURES
from ..crf.tags import Spans
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeValues
from ..features.encoding.encoder import Encoder
from ..features.encoding.pieces import WordFeatureExtractor
from ..features.templates import Cut, Features
from ..support.array_types import Bools, Ints
from ..text.gold import Gold
from ..text.rules import TextRules
from ..text.tokens import Tokens
from .base import LEAST_VOTE, NO_CONSTRAINTS, Constraints, Phase, Phases, Prediction, Tagger
from .feature_crf import FeatureCRF
from .settings import SCHEMES

_SPELLINGS = ("text", "lower", "norm")


class ChainTagger(FeatureCRF[Encoder], Tagger):
    """A chain of any structure, such as the precursor-induced one."""

    factory = "picrf_ner"

    def __init__(
        self,
        structure: str,
        scheme: str,
        features: Features,
        trainer: TrainerSettings,
        parent: FeatureCRF | None = None,
    ) -> None:
        super().__init__(Model(structure, scheme, trainer), features, Encoder, parent)

    @property
    def text_rules(self) -> TextRules:
        return self.features.text_rules

    @property
    def settings(self) -> dict[str, Any]:
        structure, scheme = self.model.space.structure, self.model.tags.scheme
        return {"structure": structure, "scheme": scheme, "features": self.features}

    @property
    def trainers(self) -> list[TrainerSettings]:
        return [self.model.settings]

    @property
    def sole_model(self) -> Model:
        return self.model

    @property
    def labels(self) -> tuple[str, ...]:
        return self.model.tags.labels

    @property
    def is_trained(self) -> bool:
        return self.model.is_trained

    def set_labels(self, labels: Sequence[str]) -> None:
        self.model.set_labels(labels)

    def dataset(
        self,
        tokens: Tokens,
        values: AttributeValues,
        gold: Gold,
        units: Ints,
        run: TrainingRun,
        later: Sequence[Model] = (),
    ) -> Dataset:
        """The training data, in steps whose bounds are `units`. New features get rows.

        If the data includes what the model was trained on, it and the `later` models restart.
        """
        keys = self.encoder.keys(tokens, values.by_name)
        if run.to_completion and self.model.is_covered_by(keys, ~gold.unknown):
            run.log("the data includes what the model was trained on")
            for model in (self.model, *later):
                model.reset_weights()
        observations = self.model.index_features(keys, gold.is_new[tokens.doc_of])
        return gold.dataset(observations, self.model.tags, units, tokens.doc_of)

    def learn(self, tokens: Tokens, gold: Gold, run: TrainingRun) -> float:
        values = self.learn_attributes(tokens, gold, self.labels, run)
        return self.model.learn(self.dataset(tokens, values, gold, tokens.bounds, run), run)

    def check_parts(self) -> None:
        self.model.check_shape(STRUCTURES, SCHEMES)
        self.check_attributes(len(self.labels))

    def decode(self, tokens: Tokens, values: AttributeValues, constraints: Constraints) -> Decoding:
        """The scored sequences, which can give their best path or their likely spans."""
        space, snapshot = self.model.space, self.model.snapshot
        scores = self.encoder.scores(tokens, values.by_name, snapshot)
        masks = constraints.masks(space.tags, len(tokens))
        transitions = snapshot.weights.transitions
        return Decoding(space, transitions, scores, masks, tokens.bounds, snapshot.lattices)

    def predict(self, tokens: Tokens, constraints: Constraints, confidence: bool) -> Prediction:
        values = self.attributes.values(tokens)
        return Prediction(*self.decode(tokens, values, constraints).best(confidence))

    def votes(
        self, tokens: Tokens, values: AttributeValues, constraints: Constraints
    ) -> Prediction:
        """Every span and label with a probability of LEAST_VOTE or more."""
        return Prediction(*self.decode(tokens, values, constraints).likely_spans(LEAST_VOTE))

    def likely_spans(self, tokens: Tokens) -> Prediction:
        values = self.attributes.values(tokens)
        return self.votes(tokens, values, NO_CONSTRAINTS).without_markers(tokens)

    def as_phase(
        self, name: str, tokens: Tokens, values: AttributeValues, constraints: Constraints
    ) -> Phase:
        decoding = self.decode(tokens, values, constraints)
        return Phase(name, self.attributes, self.encoder, self.model.snapshot, values, decoding)

    def phases(self, tokens: Tokens, constraints: Constraints, found: Spans) -> Phases:
        return Phases(self.as_phase("tagging", tokens, self.attributes.values(tokens), constraints))

    def has_weights_for(self, words: list[str]) -> Bools:
        rules = [
            (attribute, name)
            for attribute, name in self.encoder.bag_extractor.rules
            if attribute.name in _SPELLINGS and attribute.cut == Cut.WHOLE
        ]
        if not rules:
            return np.ones(len(words), bool)
        pieces = WordFeatureExtractor(self.features, [rules])(words)  # one group for each word
        n_weighted_before = starts_of(self.model.snapshot.index.find(pieces.keys) > 0)
        return np.diff(n_weighted_before[pieces.group_starts]) > 0
