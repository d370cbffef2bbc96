"""A set of terms, kept as hashes of their characters, and its matches in tokenized text."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiled.arrays import starts_of
from ...compiled.hashing import mix
from ...compiled.index import KeyIndex
from ...compiled.jit import kernel
from ...crf.tags import Spans
from ...support.array_types import Ids, Ints, Keys
from ...support.storage import check, pack_array, unpack_array

LONGEST_TERM = 1000  # characters; it bounds the work at each token
_OPENING = 8  # the characters that decide how far a match can reach
_CHUNK = 50_000  # terms hashed at once


def fold(text: str) -> str:
    """Lower case without whitespace, so that no tokenizer can change a match."""
    return "".join(text.casefold().split())


@kernel
def _extend(keys: Keys, chars: Ids, starts: Ints, ends: Ints) -> None:
    for i in range(len(keys)):
        for at in range(starts[i], ends[i]):
            keys[i] = mix(keys[i], np.uint64(chars[at]))


class _Text:
    """Folded strings laid end to end."""

    def __init__(self, pieces: list[str]) -> None:
        content = bytearray("".join(pieces).encode("utf-32-le", "surrogatepass"))
        self.chars = np.frombuffer(content, "<u4").astype(np.uint32, copy=False)
        self.edges = starts_of(np.fromiter(map(len, pieces), np.int64, len(pieces)))

    def hashes(self, starts: Ints, ends: Ints, so_far: Keys | None = None) -> Keys:
        keys = np.ones(len(starts), np.uint64) if so_far is None else so_far.copy()
        _extend(keys, self.chars, starts, ends)
        return keys

    def openings(self) -> Ids:
        """A 32-bit hash of the first characters from the start of each piece."""
        starts = self.edges[:-1]
        keys = self.hashes(starts, np.minimum(starts + _OPENING, len(self.chars)))
        return (keys >> np.uint64(32)).astype(np.uint32)


class Terms:
    """A set of terms that can be searched for in text, and that holds none of them.

    `reach[opening % len(reach)]` bounds the length of the terms that have that opening.
    So most searches end after a token or two, without a table of every term's prefixes.
    """

    def __init__(self, index: KeyIndex, reach: NDArray[np.uint16]) -> None:
        self._index, self._reach = index, reach

    @classmethod
    def of(cls, folded: Iterable[str]) -> "Terms":
        """From at least one term, none of them empty or longer than `LONGEST_TERM`."""
        parts, pending = [], iter(folded)
        while chunk := list(islice(pending, _CHUNK)):
            text = _Text(chunk)
            keys = text.hashes(text.edges[:-1], text.edges[1:])
            parts.append((keys, text.openings(), np.diff(text.edges).astype(np.uint16)))
        keys, openings, lengths = map(np.concatenate, zip(*parts, strict=True))
        long = lengths >= _OPENING
        reach = np.full(2 * len(np.unique(openings[long])) + 1, _OPENING - 1, np.uint16)
        np.maximum.at(reach, openings[long] % len(reach), lengths[long])
        return cls(KeyIndex(np.unique(keys)), reach)

    def find(self, words: list[str], limits: Ints) -> tuple[Spans, Ints]:
        """Every run of folded words that spells a term, and its length in characters.

        A run from word `i` ends at `limits[i]` or before.
        """
        text = _Text(words)
        edges = text.edges
        furthest = edges[:-1] + self._reach[text.openings() % len(self._reach)]
        furthest = np.minimum(furthest, edges[limits])
        starts, keys = np.arange(len(words), dtype=np.int64), np.ones(len(words), np.uint64)
        found, size = [np.zeros((2, 0), np.int64)], 0
        while len(starts):
            size += 1
            fits = edges[np.minimum(starts + size, len(words))] <= furthest[starts]
            fits &= starts + size <= len(words)
            starts = starts[fits]
            keys = text.hashes(edges[starts + size - 1], edges[starts + size], keys[fits])
            matched = starts[self._index.find(keys) > 0]
            found.append(np.array([matched, matched + size], np.int64))
        runs = np.concatenate(found, axis=1)
        starts, ends = runs[:, np.argsort(runs[0], kind="stable")]
        return Spans(starts, ends, np.zeros_like(starts)), edges[ends] - edges[starts]

    def to_data(self) -> dict[str, Any]:
        return {"keys": self._index.to_data(), "reach": pack_array(self._reach, "<u2")}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Terms":
        index = KeyIndex.from_data(data["keys"], "a lexicon's terms are not distinct")
        reach = unpack_array(data["reach"], "<u2")
        check(len(reach) and reach.max() <= LONGEST_TERM, "a lexicon's lengths are out of range")
        return cls(index, reach)
