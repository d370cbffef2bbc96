"""A CRF with its features: the part that every phase of every tagger has."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from ..crf.model import Model
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeSet, AttributeValues
from ..features.templates import Features
from ..support.storage import check
from ..text.gold import Gold
from ..text.tokens import Tokens

E = TypeVar("E")


class FeatureCRF(Generic[E]):
    """`attributes` gives values, `encoder` turns those into keys, and `model` weighs the keys."""

    attributes: AttributeSet
    encoder: E

    def __init__(
        self,
        model: Model,
        features: Features,
        new_encoder: Callable[[Features], E],
        parent: "FeatureCRF | None" = None,
    ) -> None:
        """A `parent` shares its attributes. It goes first in learning, tagging and loading."""
        self.model, self._new_encoder, self._parent = model, new_encoder, parent
        self._use(features)

    @property
    def features(self) -> Features:
        return self.attributes.features

    @property
    def needs_whole_corpus(self) -> bool:
        return self.model.settings.needs_whole_corpus or self.attributes.first_pass is not None

    @property
    def calls_users_code(self) -> bool:
        return any(map(callable, self.features.attributes.values()))

    def learn_attributes(
        self,
        tokens: Tokens,
        gold: Gold,
        labels: Sequence[str],
        run: TrainingRun,
        shared: AttributeValues | None = None,
    ) -> AttributeValues:
        """The first step of training. Returns the values that the model is to train on."""
        if self.features.optional:
            self.attributes.settle(tokens)
            self.encoder = self._new_encoder(self.features)
        return self.attributes.learn(tokens, gold, labels, run, shared)

    def finish(self) -> None:
        """End a course of training, and free the memory that only it needs."""
        self.model.finish()
        self.attributes.finish()

    def to_data(self) -> dict[str, Any]:
        return {
            "features": self.features.to_data(),
            "resources": self.attributes.to_data(),
            "model": self.model.to_data(),
        }

    def load(self, data: dict[str, Any]) -> None:
        self._use(self.features.as_stored(data["features"]))
        check(self.features.to_data() == data["features"], "its templates are malformed")
        self.attributes.load(data["resources"])
        self.model = Model.from_data(data["model"], self.model.settings)

    def check_attributes(self, n_labels: int) -> None:
        """Raise a ValueError unless the loaded attributes suit a component with so many labels."""
        is_trained = self.model.is_trained
        check(not (is_trained and self.features.optional), "its templates are not settled")
        self.attributes.check_fit(n_labels, is_trained)

    def _use(self, features: Features) -> None:
        self.encoder = self._new_encoder(features)
        parent = self._parent.attributes if self._parent else None
        self.attributes = AttributeSet(features, self.model.settings, parent)
