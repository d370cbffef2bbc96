"""The interface of every attribute that has data of its own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ...crf.training.trainer import TrainingRun
from ...text.gold import Gold
from ...text.tokens import Tokens
from ..encoding.encoder import Values


class StoredAttribute(ABC):
    """An attribute whose data is learned or read in training, and saved with the model.

    Its values have the shape (n_positions,) or, if its source lists `facets`,
    (n_facets, n_positions). In the first case `describe` is given "" as the facet.
    """

    @abstractmethod
    def values(self, tokens: Tokens) -> Values:
        """The values to tag with."""

    @abstractmethod
    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Values:
        """Take in a training batch. Returns values that do not give a text's own labels away."""

    @abstractmethod
    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        """A value in words, for `explain`."""

    @abstractmethod
    def to_data(self) -> dict[str, Any]: ...

    @abstractmethod
    def load(self, data: dict[str, Any]) -> None: ...

    def finish(self) -> None:  # noqa: B027 (optional)
        """End a course of training."""

    def check_fit(self, n_labels: int, is_trained: bool) -> None:  # noqa: B027 (optional)
        """Raise a ValueError unless what was loaded suits such a model."""
