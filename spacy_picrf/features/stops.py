"""Full stops that end no sequence, as in "St. John's wort"."""

from ..crf.arrays import ranges
from ..crf.index import KeyIndex
from ..crf.tags import Spans
from .tokens import Tokens


class InnerStops:
    """The words that training has seen before a guessed end of a sequence, inside an entity."""

    def __init__(self) -> None:
        self._words = KeyIndex()

    def learn(self, tokens: Tokens, entities: Spans) -> None:
        inner, _ = ranges(entities.starts + 1, entities.ends)
        self._words.add(tokens.hashes_at(inner[tokens.opens_after_stop[inner]] - 2))

    def join(self, tokens: Tokens) -> None:
        """Let no sequence end at the stop after such a word."""
        if len(self._words) > 1:
            joined = tokens.opens_after_stop[tokens.bounds]
            joined[joined] = self._words.find(tokens.hashes_at(tokens.bounds[joined] - 2)) > 0
            tokens.bounds = tokens.bounds[~joined]

    def to_data(self) -> bytes:
        return self._words.to_data()

    def load(self, data: bytes) -> None:
        self._words = KeyIndex.from_data(data, "the words before a stop are not distinct")
