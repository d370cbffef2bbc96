"""The attributes that a model supplies itself, because they are learned or stored with it."""

from collections.abc import Sequence
from typing import Any, Protocol

from ..crf.arrays import Array
from ..features.templates import Features
from ..features.tokens import Tokens
from .gold import Gold
from .word_lists import WORD_LISTS


class Resource(Protocol):
    def values(self, tokens: Tokens) -> Array: ...

    def learn(self, tokens: Tokens, gold: Gold) -> Array:
        """Returns the values to train on."""

    def describe(self, value: int, labels: Sequence[str]) -> str:
        """A value in words, for `explain`."""

    def to_data(self) -> dict[str, Any]: ...

    def load(self, data: dict[str, Any]) -> None: ...


class Resources:
    """Those that some features name."""

    def __init__(self, features: Features) -> None:
        self.by_name: dict[str, Resource] = {
            name: make() for name, make in WORD_LISTS.items() if features.uses(name)
        }
        self.by_name.update({name: source.create() for name, source in features.sources.items()})

    def supply(self, tokens: Tokens, gold: Gold | None = None) -> None:
        for name, each in self.by_name.items():
            tokens.supplied[name] = (
                each.values(tokens) if gold is None else each.learn(tokens, gold)
            )

    def to_data(self) -> dict[str, Any]:
        return {name: each.to_data() for name, each in self.by_name.items()}

    def load(self, data: dict[str, Any]) -> None:
        for name, each in self.by_name.items():
            each.load(data[name])
