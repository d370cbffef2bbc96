"""A CRF with its features: the part that every phase of every tagger has."""

from typing import Any, Generic, TypeVar

from ..crf.model import Model
from ..features.templates import Features
from ..features.tokens import Tokens
from .gold import Gold
from .resources import Resources

E = TypeVar("E")


class Labeller(Generic[E]):
    def __init__(self, model: Model, features: Features, encoder_class: type[E]) -> None:
        self.model = model
        self._encoder_class: Any = encoder_class
        self._use(features)

    def prepare_to_learn(self, tokens: Tokens, gold: Gold) -> None:
        if self.features.optional:
            self._use(self.features.settled(tokens))
        self.resources.supply(tokens, gold)

    def to_data(self) -> dict[str, Any]:
        return {
            "features": self.features.to_data(),
            "resources": self.resources.to_data(),
            "model": self.model.to_data(),
        }

    def load(self, data: dict[str, Any]) -> None:
        self._use(self.features.as_stored(data["features"]))
        self.resources.load(data["resources"])
        self.model = Model.from_data(data["model"], self.model.trainer)

    def _use(self, features: Features) -> None:
        self.features = features
        self.encoder: E = self._encoder_class(features)
        self.resources = Resources(features)
