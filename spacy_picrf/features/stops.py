"""Full stops that end no sequence, as in "St. John's wort"."""

from ..crf.arrays import ranges
from ..crf.index import KeyIndex
from ..crf.tags import Spans
from ..storage import check, pack_array, unpack_array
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
        return pack_array(self._words.keys[1:], "<u8")

    def load(self, data: bytes) -> None:
        keys = unpack_array(data, "<u8")
        self._words = KeyIndex(keys)
        check(len(self._words) == len(keys) + 1, "the words before a stop are not distinct")
