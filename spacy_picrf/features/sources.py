"""Settings of the attributes whose data is read once, in training, and stored in the model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar


class Source(ABC):
    kind: ClassVar[str]

    @abstractmethod
    def create(self) -> Any:
        """An empty `taggers.resources.Resource`."""

    @classmethod
    def stand_in(cls) -> "Source":
        """For a stored model whose config does not describe this attribute."""
        return cls()


@dataclass(frozen=True, kw_only=True)
class Lexicon(Source):
    kind: ClassVar[str] = "lexicon"


@dataclass(frozen=True, kw_only=True)
class Clusters(Source):
    kind: ClassVar[str] = "clusters"


SOURCES: dict[str, type[Source]] = {source.kind: source for source in (Lexicon, Clusters)}
